bpool_add_tests(lab_tests
  conformance/conformance_test.cc
  explain/explain_test.cc
  reference_test.cc
  report/findings_test.cc
  run/replay_test.cc
  sim/pins_test.cc
  sim/policy_misses_test.cc
  sim/simulator_test.cc
  standard_descriptors_test.cc
  trace/block_trace_test.cc
  trace/log_formats_test.cc
  trace/notation_test.cc
  trace/recording_test.cc
  trace/stored_trace_test.cc
  trace/table_columns_test.cc
  trace/trace_test.cc
  workload/workload_test.cc)
# The tests compress their own samples.
find_package(LibLZMA REQUIRED)
find_package(ZLIB REQUIRED)
find_package(BpoolZstd REQUIRED)
target_link_libraries(lab_tests PRIVATE
  bpool::lab LibLZMA::LibLZMA ZLIB::ZLIB bpool::zstd)
