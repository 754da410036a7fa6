bpool_add_tests(bufferpool_test
  buffer_pool_test.cc
  concurrency_test.cc
  guard_test.cc
  hazard_test.cc
  interplay_test.cc
  log_test.cc
  model_test.cc
  resize_test.cc
  scan_test.cc
  soak_test.cc)

bpool_add_allocation_tests(allocation_test allocation_test.cc)
