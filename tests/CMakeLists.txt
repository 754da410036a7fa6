bpool_expose_headers()
find_package(GTest REQUIRED)
include(GoogleTest)

add_library(bpool_test_support STATIC
  support/child_process.cc
  support/image_disk.cc
  support/pool_fixture.cc
  support/temp_dir.cc)
target_compile_definitions(bpool_test_support PUBLIC
  BPOOL_FIXTURES="${CMAKE_CURRENT_SOURCE_DIR}/fixtures"
  BPOOL_PORTABLE=$<IF:$<BOOL:${BPOOL_PORTABLE}>,true,false>)
bpool_configure_target(bpool_test_support)
# Optimising the tests themselves further takes longer than it saves.
target_compile_options(bpool_test_support PUBLIC $<$<CONFIG:Release>:-O1>)
target_link_libraries(bpool_test_support
  PUBLIC bpool::bpool GTest::gmock GTest::gtest_main)
# Saves most of the time that a test file takes to compile.
target_precompile_headers(bpool_test_support PRIVATE
  <gmock/gmock.h> <gtest/gtest.h> <absl/status/statusor.h> <random> <thread>)

# bpool_add_tests(<name> <source>...) adds one test program.
function(bpool_add_tests name)
  set(sources ${ARGN})
  # For scripts/test-file, the program that has that file loses its other tests.
  if(BPOOL_TEST_FILE)
    file(RELATIVE_PATH wanted "${CMAKE_CURRENT_SOURCE_DIR}" "${BPOOL_TEST_FILE}")
    if(wanted IN_LIST sources)
      list(FILTER sources EXCLUDE REGEX "_test\\.cc$")
      list(APPEND sources ${wanted})
      file(GENERATE OUTPUT "${PROJECT_BINARY_DIR}/test_program" CONTENT "$<TARGET_FILE:${name}>")
    endif()
  endif()
  add_executable(${name} ${sources})
  set_target_properties(${name} PROPERTIES UNITY_BUILD ON)
  bpool_configure_target(${name})
  target_link_libraries(${name} PRIVATE bpool_test_support)
  target_precompile_headers(${name} REUSE_FROM bpool_test_support)
  gtest_discover_tests(${name} DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60
                       NO_PRETTY_VALUES PROPERTIES TIMEOUT 300)
endfunction()

# The same for a program that uses support/failing_allocations.h. That replaces
# operator new, as the sanitizers do, so with them there is no such target.
function(bpool_add_allocation_tests name)
  if(NOT CMAKE_CXX_FLAGS MATCHES "-fsanitize")
    bpool_add_tests(${name} ${ARGN}
      ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/support/failing_allocations.cc)
  endif()
endfunction()

add_subdirectory(storage)
add_subdirectory(replacer)
add_subdirectory(bufferpool)
add_subdirectory(engine)
add_subdirectory(durability)
if(TARGET bpool::sqlite)
  add_subdirectory(sqlite)
endif()
# The fuzzers need Clang's headers.
if(CMAKE_CXX_COMPILER_ID STREQUAL "Clang")
  add_subdirectory(fuzz)
endif()
if(BPOOL_BUILD_CLI)
  add_subdirectory(lab)
  add_subdirectory(cli)
  add_subdirectory(docs)
  add_subdirectory(examples)
endif()
