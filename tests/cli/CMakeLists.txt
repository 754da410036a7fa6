bpool_add_tests(cli_tests program_test.cc report_test.cc)
target_link_libraries(cli_tests PRIVATE bpool::program)
