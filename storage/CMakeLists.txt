bpool_expose_headers()
target_sources(bpool PRIVATE
  check.cc
  disk_manager.cc
  faulty_disk_manager.cc
  file_disk_manager.cc
  internal/allocation_map.cc
  internal/bytes.cc
  internal/committer.cc
  internal/file_header.cc
  internal/io_batch.cc
  internal/io_threads.cc
  internal/journal.cc
  internal/memory_region.cc
  internal/metadata_loader.cc
  internal/page_file_parts.cc
  internal/page_seal.cc
  internal/posix.cc
  memory_disk_manager.cc
  page_file.cc)

if(BpoolUring_FOUND)
  target_sources(bpool PRIVATE internal/io_ring.cc)
  target_link_libraries(bpool PRIVATE bpool::uring)
else()
  target_sources(bpool PRIVATE internal/no_io_ring.cc)
endif()

include(CheckCXXSymbolExists)
set(CMAKE_REQUIRED_LIBRARIES bpool::xxhash)
check_cxx_symbol_exists(XXH3_64bits_dispatch xxh_x86dispatch.h BPOOL_XXHASH_DISPATCH)
if(BPOOL_XXHASH_DISPATCH)
  target_compile_definitions(bpool PRIVATE BPOOL_XXHASH_DISPATCH)
endif()
