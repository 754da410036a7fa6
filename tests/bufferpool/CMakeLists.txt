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

# It replaces operator new, as the sanitizers do.
if(NOT CMAKE_CXX_FLAGS MATCHES "-fsanitize")
  bpool_add_tests(allocation_test allocation_test.cc)
endif()
