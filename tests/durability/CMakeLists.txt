bpool_add_tests(durability_test
  crash_test.cc
  damage_test.cc
  hazard_test.cc
  log_test.cc
  system_test.cc)
target_compile_definitions(durability_test PRIVATE
  BPOOL_FIXTURES="${PROJECT_SOURCE_DIR}/tests/fixtures")
