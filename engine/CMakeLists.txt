bpool_expose_headers()
add_library(bpool_engine STATIC
  internal/tree/bulk_load.cc
  internal/format/change.cc
  internal/tree/free_list.cc
  internal/log/log.cc
  internal/log/log_reader.cc
  internal/format/node.cc
  internal/tree/overflow.cc
  internal/pager/pager.cc
  internal/tree/range_scan.cc
  internal/pager/recovery.cc
  internal/tree/reshape.cc
  internal/format/store_header.cc
  internal/tree/tree.cc
  internal/tree/verify.cc
  store.cc)
add_library(bpool::engine ALIAS bpool_engine)
bpool_configure_target(bpool_engine)
set_target_properties(bpool_engine PROPERTIES
  EXPORT_NAME engine
  POSITION_INDEPENDENT_CODE ON)
target_link_libraries(bpool_engine PUBLIC bpool::bpool)
