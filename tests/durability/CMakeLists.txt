bpool_add_tests(durability_test
  crash_test.cc
  damage_test.cc
  process_test.cc
  sector_test.cc
  system_test.cc)
