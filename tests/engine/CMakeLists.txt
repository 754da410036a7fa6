bpool_add_tests(engine_tests
  backup_test.cc
  batch_test.cc
  cost_test.cc
  crash_test.cc
  cursor_test.cc
  damage_test.cc
  exceptions_test.cc
  files_test.cc
  full_disk_test.cc
  model_test.cc
  process_test.cc
  salvage_test.cc
  store_test.cc
  stored_formats_test.cc)
target_link_libraries(engine_tests PRIVATE bpool::engine)

bpool_add_allocation_tests(engine_allocation_tests out_of_memory_test.cc)
if(TARGET engine_allocation_tests)
  target_link_libraries(engine_allocation_tests PRIVATE bpool::engine)
endif()
