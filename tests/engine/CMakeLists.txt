bpool_add_tests(engine_tests
  crash_test.cc
  damage_test.cc
  files_test.cc
  full_disk_test.cc
  model_test.cc
  process_test.cc
  salvage_test.cc
  store_test.cc
  stored_formats_test.cc)
target_link_libraries(engine_tests PRIVATE bpool::engine)
