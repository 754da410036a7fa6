bpool_expose_headers()
add_library(bpool_engine STATIC
  cursor.cc
  internal/format/change.cc
  internal/format/log_format.cc
  internal/format/node.cc
  internal/format/store_header.cc
  internal/format/undo.cc
  internal/log/log.cc
  internal/log/log_check.cc
  internal/log/log_format_1.cc
  internal/log/log_reader.cc
  internal/pager/checkpoints.cc
  internal/pager/free_list.cc
  internal/pager/inspection.cc
  internal/pager/opening.cc
  internal/pager/pager.cc
  internal/pager/recovery.cc
  internal/pager/store_files.cc
  internal/read/chain_stream.cc
  internal/read/cursor_state.cc
  internal/read/frozen_records.cc
  internal/read/get_many.cc
  internal/read/leaf_stream.cc
  internal/read/record_stream.cc
  internal/read/verify.cc
  internal/salvage/leaf_choice.cc
  internal/salvage/remains.cc
  internal/salvage/surviving_records.cc
  internal/tree/overflow.cc
  internal/tree/tree.cc
  internal/write/bulk_load.cc
  internal/write/halves.cc
  internal/write/record_write.cc
  internal/write/reshape.cc
  internal/write/store_copy.cc
  internal/write/writes.cc
  salvage.cc
  store.cc)
add_library(bpool::engine ALIAS bpool_engine)
bpool_configure_target(bpool_engine)
set_target_properties(bpool_engine PROPERTIES
  EXPORT_NAME engine
  POSITION_INDEPENDENT_CODE ON)
target_link_libraries(bpool_engine PUBLIC bpool::bpool)
