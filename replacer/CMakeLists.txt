bpool_expose_headers()
target_sources(bpool PRIVATE
  frame_list.cc
  internal/adaptive/adaptive.cc
  internal/policies/arc.cc
  internal/policies/clock.cc
  internal/policies/fifo.cc
  internal/policies/lirs.cc
  internal/policies/lru_k.cc
  internal/policies/lru_k_exact.cc
  internal/structures/ranked_frames.cc
  internal/policies/recency.cc
  internal/adaptive/reuse_model.cc
  internal/policies/s3_fifo.cc
  internal/adaptive/sighting_table.cc
  registry.cc
  spec.cc)
