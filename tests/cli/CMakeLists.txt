bpool_add_tests(cli_tests
  exercises_test.cc
  kv_command_test.cc
  own_policy_test.cc
  program_test.cc
  report_test.cc
  sizing_test.cc
  trace_reading_test.cc)
target_link_libraries(cli_tests PRIVATE bpool::program)
