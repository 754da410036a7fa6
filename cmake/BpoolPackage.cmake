# `cpack` in the build folder makes an archive, and `cpack -G DEB` a package for
# Debian or Ubuntu. Either has the program, the libraries and their headers.
set(CPACK_GENERATOR TGZ)
set(CPACK_PACKAGE_VENDOR "The bpool project")
set(CPACK_PACKAGE_CONTACT "The bpool project")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION libdevel)
set(CPACK_DEBIAN_PACKAGE_DEPENDS
    "libabsl-dev, liblzma-dev, libxxhash-dev, libzstd-dev, zlib1g-dev")
if(BpoolUring_FOUND)
  string(APPEND CPACK_DEBIAN_PACKAGE_DEPENDS ", liburing-dev")
endif()
set(CPACK_DEBIAN_PACKAGE_SUGGESTS libsqlite3-dev)
include(CPack)
