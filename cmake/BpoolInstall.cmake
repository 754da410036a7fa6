include(CMakePackageConfigHelpers)
set(package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/bpool")

install(TARGETS bpool bpool_engine EXPORT bpoolTargets)
install(DIRECTORY storage replacer bufferpool
        DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}/bpool"
        FILES_MATCHING PATTERN "*.h")
install(FILES engine/store.h engine/types.h
        DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}/bpool/engine")
install(EXPORT bpoolTargets NAMESPACE bpool:: DESTINATION "${package_dir}")
if(TARGET bpool_cli)
  install(TARGETS bpool_cli)
endif()

configure_package_config_file(cmake/bpoolConfig.cmake.in bpoolConfig.cmake
  INSTALL_DESTINATION "${package_dir}")
write_basic_package_version_file(bpoolConfigVersion.cmake
  COMPATIBILITY AnyNewerVersion)
install(FILES "${PROJECT_BINARY_DIR}/bpoolConfig.cmake"
              "${PROJECT_BINARY_DIR}/bpoolConfigVersion.cmake"
              cmake/FindBpoolUring.cmake cmake/FindBpoolXxHash.cmake
        DESTINATION "${package_dir}")
