bpool_expose_headers()
target_sources(bpool PRIVATE
  frame_list.cc
  internal/ghost_list.cc
  internal/lru_k.cc
  internal/recency.cc
  registry.cc
  spec.cc)
