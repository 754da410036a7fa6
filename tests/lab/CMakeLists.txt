bpool_add_tests(lab_tests
  conformance_test.cc
  policy_misses_test.cc
  recording_test.cc
  reference_test.cc
  replay_test.cc
  simulator_test.cc
  trace_test.cc
  workload_test.cc)
# The tests compress their own samples.
find_package(LibLZMA REQUIRED)
find_package(ZLIB REQUIRED)
find_package(BpoolZstd REQUIRED)
target_link_libraries(lab_tests PRIVATE
  bpool::lab LibLZMA::LibLZMA ZLIB::ZLIB bpool::zstd)
