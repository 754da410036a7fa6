bpool_expose_headers()
target_sources(bpool PRIVATE
  frame_list.cc
  internal/adaptive.cc
  internal/arc.cc
  internal/clock.cc
  internal/fifo.cc
  internal/lirs.cc
  internal/lru_k.cc
  internal/lru_k_exact.cc
  internal/ranked_frames.cc
  internal/recency.cc
  internal/reuse_model.cc
  internal/s3_fifo.cc
  internal/sighting_table.cc
  registry.cc
  spec.cc)
