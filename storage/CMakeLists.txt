bpool_expose_headers()
target_sources(bpool PRIVATE
  check.cc
  disk_manager.cc
  faulty_disk_manager.cc
  file_disk_manager.cc
  internal/format/allocation_map.cc
  internal/file/committer.cc
  internal/format/file_header.cc
  internal/io/io_batch.cc
  internal/io/io_threads.cc
  internal/format/journal.cc
  internal/file/metadata_loader.cc
  internal/file/page_file_parts.cc
  internal/format/page_seal.cc
  memory_disk_manager.cc
  page_file.cc)

if(BpoolUring_FOUND)
  target_sources(bpool PRIVATE internal/io/io_ring.cc)
  target_link_libraries(bpool PRIVATE bpool::uring)
else()
  target_sources(bpool PRIVATE internal/io/no_io_ring.cc)
endif()
