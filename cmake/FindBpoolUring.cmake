# Finds liburing as bpool::uring.
find_path(BpoolUring_INCLUDE_DIR liburing.h)
find_library(BpoolUring_LIBRARY uring)

include(FindPackageHandleStandardArgs)
find_package_handle_standard_args(BpoolUring
  REQUIRED_VARS BpoolUring_LIBRARY BpoolUring_INCLUDE_DIR)

if(BpoolUring_FOUND AND NOT TARGET bpool::uring)
  add_library(bpool::uring UNKNOWN IMPORTED)
  set_target_properties(bpool::uring PROPERTIES
    IMPORTED_LOCATION "${BpoolUring_LIBRARY}"
    INTERFACE_INCLUDE_DIRECTORIES "${BpoolUring_INCLUDE_DIR}")
endif()
