bpool_expose_headers()
target_sources(bpool PRIVATE
  bytes.cc
  port/memory_region.cc
  port/posix.cc)

include(CheckCXXSymbolExists)
set(CMAKE_REQUIRED_LIBRARIES bpool::xxhash)
check_cxx_symbol_exists(XXH3_64bits_dispatch xxh_x86dispatch.h BPOOL_XXHASH_DISPATCH)
if(BPOOL_XXHASH_DISPATCH)
  target_compile_definitions(bpool PRIVATE BPOOL_XXHASH_DISPATCH)
endif()
