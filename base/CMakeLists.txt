bpool_expose_headers()
target_sources(bpool PRIVATE
  bytes.cc
  emergency_memory.cc
  exceptions.cc
  port/io/descriptor.cc
  port/io/file.cc
  port/io/file_place.cc
  port/io/temp_file.cc
  port/memory/memory_limit.cc
  port/memory/memory_region.cc
  port/process/fork.cc
  port/process/thread.cc
  port/system_error.cc)

if(BPOOL_PORTABLE)
  target_sources(bpool PRIVATE port/system/portable.cc)
else()
  target_sources(bpool PRIVATE port/system/linux.cc)
endif()

if(BpoolUring_FOUND)
  target_sources(bpool PRIVATE port/io/io_uring.cc)
  target_link_libraries(bpool PRIVATE bpool::uring)
else()
  target_sources(bpool PRIVATE port/io/no_io_uring.cc)
endif()

# A parent project's own xxHash is not built yet, so it cannot be asked.
if(BpoolXxHash_LIBRARY)
  include(CheckCXXSymbolExists)
  set(CMAKE_REQUIRED_LIBRARIES bpool::xxhash)
  check_cxx_symbol_exists(XXH3_64bits_dispatch xxh_x86dispatch.h BPOOL_XXHASH_DISPATCH)
endif()
if(BPOOL_XXHASH_DISPATCH)
  target_compile_definitions(bpool PRIVATE BPOOL_XXHASH_DISPATCH)
endif()
