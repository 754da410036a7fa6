bpool_add_tests(lab_tests
  recording_test.cc
  reference_test.cc
  replay_test.cc
  simulator_test.cc
  trace_test.cc
  workload_test.cc)
# The tests compress their own samples.
find_package(LibLZMA REQUIRED)
find_package(ZLIB REQUIRED)
target_include_directories(lab_tests SYSTEM PRIVATE "${BPOOL_ZSTD_INCLUDE_DIR}")
target_link_libraries(lab_tests PRIVATE
  bpool::lab LibLZMA::LibLZMA ZLIB::ZLIB "${BPOOL_ZSTD_LIBRARY}")
