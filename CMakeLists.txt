cmake_minimum_required(VERSION 3.22)
project(bpool VERSION 0.2.0 LANGUAGES CXX
        DESCRIPTION "A database buffer pool manager")

# As part of another project, bpool builds the library and nothing else.
option(BPOOL_BUILD_CLI "Build lab/ and the bpool program" ${PROJECT_IS_TOP_LEVEL})
option(BPOOL_BUILD_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(BPOOL_BUILD_BENCHMARKS "Build the benchmarks" OFF)
option(BPOOL_BUILD_SQLITE "Build bpool::sqlite" ${PROJECT_IS_TOP_LEVEL})
option(BPOOL_INSTALL "Generate install rules" ${PROJECT_IS_TOP_LEVEL})
option(BPOOL_IO_URING "Use liburing if it is installed" ON)
option(BPOOL_PORTABLE "Use the code for macOS, not the calls that only Linux has" OFF)
option(BPOOL_WERROR "Treat compiler warnings as errors" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

if(PROJECT_IS_TOP_LEVEL)
  # Most of a file's build time goes to its headers, so this saves more than half.
  option(CMAKE_UNITY_BUILD "Compile several files as one" ON)
endif()

if(NOT CMAKE_SYSTEM_NAME STREQUAL "Linux")
  set(BPOOL_PORTABLE ON)
endif()

list(APPEND CMAKE_MODULE_PATH "${PROJECT_SOURCE_DIR}/cmake")
include(GNUInstallDirs)
include(BpoolTargets)

find_package(Threads REQUIRED)
# A parent project may have brought its own.
if(NOT TARGET absl::statusor)
  find_package(absl REQUIRED)
endif()
find_package(BpoolXxHash REQUIRED)
if(BPOOL_IO_URING AND NOT BPOOL_PORTABLE)
  find_package(BpoolUring)
endif()

configure_file(cmake/version.h.in "${BPOOL_INCLUDE_ROOT}/bpool/version.h" @ONLY)

bpool_add_library(bpool AS bpool)
target_include_directories(bpool PUBLIC
  $<BUILD_INTERFACE:${BPOOL_INCLUDE_ROOT}>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(bpool
  PUBLIC absl::cord absl::flat_hash_map absl::function_ref absl::status absl::statusor
         absl::strings absl::time Threads::Threads
  PRIVATE absl::cleanup absl::inlined_vector bpool::xxhash)

add_subdirectory(base)
add_subdirectory(storage)
add_subdirectory(replacer)
add_subdirectory(bufferpool)
add_subdirectory(engine)
if(BPOOL_BUILD_SQLITE)
  add_subdirectory(sqlite)
endif()
# As part of another project, these two are built only if something links them.
if(NOT PROJECT_IS_TOP_LEVEL AND NOT BPOOL_INSTALL)
  foreach(target bpool_engine bpool_sqlite)
    if(TARGET ${target})
      set_target_properties(${target} PROPERTIES EXCLUDE_FROM_ALL ON)
    endif()
  endforeach()
endif()

if(BPOOL_BUILD_CLI)
  add_subdirectory(lab)
  add_subdirectory(cli)
  add_subdirectory(examples)
  add_subdirectory(playground)
endif()
if(BPOOL_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(BPOOL_BUILD_BENCHMARKS)
  add_subdirectory(bench)
endif()
if(BPOOL_INSTALL)
  include(BpoolInstall)
  if(PROJECT_IS_TOP_LEVEL)
    include(BpoolPackage)
  endif()
endif()
