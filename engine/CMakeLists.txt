bpool_expose_headers()
add_library(bpool_engine STATIC
  internal/format/change.cc
  internal/format/log_format.cc
  internal/format/node.cc
  internal/format/store_header.cc
  internal/log/log.cc
  internal/log/log_check.cc
  internal/log/log_format_1.cc
  internal/log/log_reader.cc
  internal/pager/free_list.cc
  internal/pager/inspection.cc
  internal/pager/opening.cc
  internal/pager/pager.cc
  internal/pager/recovery.cc
  internal/pager/store_files.cc
  internal/salvage/leaf_choice.cc
  internal/salvage/remains.cc
  internal/salvage/surviving_records.cc
  internal/tree/bulk_load.cc
  internal/tree/overflow.cc
  internal/tree/range_scan.cc
  internal/tree/reshape.cc
  internal/tree/tree.cc
  internal/tree/verify.cc
  salvage.cc
  store.cc)
add_library(bpool::engine ALIAS bpool_engine)
bpool_configure_target(bpool_engine)
set_target_properties(bpool_engine PROPERTIES
  EXPORT_NAME engine
  POSITION_INDEPENDENT_CODE ON)
target_link_libraries(bpool_engine PUBLIC bpool::bpool)
