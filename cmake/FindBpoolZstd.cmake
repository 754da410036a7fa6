# Finds zstd as bpool::zstd. Not every distribution ships its CMake package.
find_path(BpoolZstd_INCLUDE_DIR zstd.h)
find_library(BpoolZstd_LIBRARY zstd)

include(FindPackageHandleStandardArgs)
find_package_handle_standard_args(BpoolZstd
  REQUIRED_VARS BpoolZstd_LIBRARY BpoolZstd_INCLUDE_DIR
  REASON_FAILURE_MESSAGE "Install zstd (libzstd-dev).")

if(BpoolZstd_FOUND AND NOT TARGET bpool::zstd)
  add_library(bpool::zstd UNKNOWN IMPORTED)
  set_target_properties(bpool::zstd PROPERTIES
    IMPORTED_LOCATION "${BpoolZstd_LIBRARY}"
    INTERFACE_INCLUDE_DIRECTORIES "${BpoolZstd_INCLUDE_DIR}")
endif()
