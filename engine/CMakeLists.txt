bpool_expose_headers()
add_library(bpool_engine STATIC
  internal/bulk_load.cc
  internal/change.cc
  internal/free_list.cc
  internal/log.cc
  internal/log_reader.cc
  internal/node.cc
  internal/overflow.cc
  internal/pager.cc
  internal/range_scan.cc
  internal/recovery.cc
  internal/reshape.cc
  internal/store_header.cc
  internal/tree.cc
  internal/verify.cc
  store.cc)
add_library(bpool::engine ALIAS bpool_engine)
bpool_configure_target(bpool_engine)
set_target_properties(bpool_engine PROPERTIES
  EXPORT_NAME engine
  POSITION_INDEPENDENT_CODE ON)
target_link_libraries(bpool_engine PUBLIC bpool::bpool)
