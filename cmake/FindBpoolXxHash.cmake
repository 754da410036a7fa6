# Finds xxHash, which Debian ships without a CMake package, as bpool::xxhash.
# The names are our own, so that they cannot clash with an embedder's module.

# A parent project may have brought its own.
if(TARGET xxHash::xxhash)
  set(BpoolXxHash_FOUND TRUE)
  if(NOT TARGET bpool::xxhash)
    add_library(bpool::xxhash INTERFACE IMPORTED)
    target_link_libraries(bpool::xxhash INTERFACE xxHash::xxhash)
  endif()
  return()
endif()

find_path(BpoolXxHash_INCLUDE_DIR xxhash.h)
find_library(BpoolXxHash_LIBRARY xxhash)

include(FindPackageHandleStandardArgs)
find_package_handle_standard_args(BpoolXxHash
  REQUIRED_VARS BpoolXxHash_LIBRARY BpoolXxHash_INCLUDE_DIR
  REASON_FAILURE_MESSAGE "Install xxHash 0.8 or later (libxxhash-dev).")

if(BpoolXxHash_FOUND AND NOT TARGET bpool::xxhash)
  add_library(bpool::xxhash UNKNOWN IMPORTED)
  set_target_properties(bpool::xxhash PROPERTIES
    IMPORTED_LOCATION "${BpoolXxHash_LIBRARY}"
    INTERFACE_INCLUDE_DIRECTORIES "${BpoolXxHash_INCLUDE_DIR}")
endif()
