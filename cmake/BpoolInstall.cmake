include(CMakePackageConfigHelpers)
set(package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/bpool")

install(TARGETS bpool bpool_engine EXPORT bpoolTargets)
install(DIRECTORY base storage replacer bufferpool
        DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}/bpool"
        FILES_MATCHING PATTERN "*.h")
install(FILES engine/cursor.h engine/salvage.h engine/store.h engine/types.h engine/write_batch.h
        DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}/bpool/engine")
install(FILES "${BPOOL_INCLUDE_ROOT}/bpool/version.h"
        DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}/bpool")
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

# The pkg-config files find the rest from their own place, so the tree can be moved.
set(pc_dir "${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig")
file(RELATIVE_PATH pc_includedir "${pc_dir}" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
# Only a static library leaves its own dependencies to the program.
if(NOT BUILD_SHARED_LIBS)
  set(pc_requires "libxxhash")
  if(BpoolUring_FOUND)
    string(APPEND pc_requires " liburing")
  endif()
endif()
foreach(name bpool bpool-engine)
  configure_file(cmake/${name}.pc.in ${name}.pc @ONLY)
  install(FILES "${PROJECT_BINARY_DIR}/${name}.pc"
          DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
endforeach()

# Installed programs and shared libraries find the others wherever the tree is.
file(RELATIVE_PATH bin_to_lib "${CMAKE_INSTALL_FULL_BINDIR}" "${CMAKE_INSTALL_FULL_LIBDIR}")
set(origin "$<IF:$<PLATFORM_ID:Darwin>,@loader_path,$ORIGIN>")
foreach(target bpool bpool_engine bpool_sqlite bpool_lab bpool_program bpool_cli)
  if(BUILD_SHARED_LIBS AND TARGET ${target})
    set_property(TARGET ${target} APPEND PROPERTY INSTALL_RPATH
                 "${origin}" "${origin}/${bin_to_lib}")
  endif()
endforeach()

# All that `cmake --install` needs, and no tests.
add_custom_target(bpool_installed)
foreach(target bpool bpool_engine bpool_sqlite bpool_cli)
  if(TARGET ${target})
    add_dependencies(bpool_installed ${target})
  endif()
endforeach()
