include(CMakePackageConfigHelpers)
set(package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/bpool")

install(TARGETS bpool bpool_engine EXPORT bpoolTargets)
install(DIRECTORY storage replacer bufferpool
        DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}/bpool"
        FILES_MATCHING PATTERN "*.h")
install(FILES engine/store.h engine/types.h
        DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}/bpool/engine")
install(EXPORT bpoolTargets NAMESPACE bpool:: DESTINATION "${package_dir}")
# An export of its own, so that the rest can be used where SQLite is missing.
if(TARGET bpool_sqlite)
  install(TARGETS bpool_sqlite EXPORT bpoolSqliteTargets)
  install(FILES sqlite/page_cache.h
          DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}/bpool/sqlite")
  install(EXPORT bpoolSqliteTargets NAMESPACE bpool:: DESTINATION "${package_dir}")
endif()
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
