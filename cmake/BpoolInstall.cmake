include(CMakePackageConfigHelpers)
set(package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/bpool")

install(TARGETS bpool bpool_engine EXPORT bpoolTargets)
install(DIRECTORY base storage replacer bufferpool
        DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}/bpool"
        FILES_MATCHING PATTERN "*.h")
install(FILES engine/cursor.h engine/salvage.h engine/store.h engine/types.h engine/write_batch.h
        DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}/bpool/engine")
install(EXPORT bpoolTargets NAMESPACE bpool:: DESTINATION "${package_dir}")
# Exports of their own, so that the rest can be used without their dependencies.
if(TARGET bpool_sqlite)
  install(TARGETS bpool_sqlite EXPORT bpoolSqliteTargets)
  install(FILES sqlite/page_cache.h
          DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}/bpool/sqlite")
  install(EXPORT bpoolSqliteTargets NAMESPACE bpool:: DESTINATION "${package_dir}")
endif()
if(TARGET bpool_cli)
  install(TARGETS bpool_cli)
  install(TARGETS bpool_lab bpool_program EXPORT bpoolLabTargets)
  install(FILES lab/conformance.h lab/open_trace.h lab/simulator.h lab/trace.h
          DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}/bpool/lab")
  install(FILES cli/program.h DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}/bpool/cli")
  install(EXPORT bpoolLabTargets NAMESPACE bpool:: DESTINATION "${package_dir}")
endif()

configure_package_config_file(cmake/bpoolConfig.cmake.in bpoolConfig.cmake
  INSTALL_DESTINATION "${package_dir}")
write_basic_package_version_file(bpoolConfigVersion.cmake
  COMPATIBILITY AnyNewerVersion)
install(FILES "${PROJECT_BINARY_DIR}/bpoolConfig.cmake"
              "${PROJECT_BINARY_DIR}/bpoolConfigVersion.cmake"
              cmake/FindBpoolUring.cmake cmake/FindBpoolXxHash.cmake cmake/FindBpoolZstd.cmake
        DESTINATION "${package_dir}")

# All that `cmake --install` needs, and no tests.
add_custom_target(bpool_installed)
foreach(target bpool bpool_engine bpool_sqlite bpool_cli)
  if(TARGET ${target})
    add_dependencies(bpool_installed ${target})
  endif()
endforeach()
