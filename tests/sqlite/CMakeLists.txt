bpool_add_tests(sqlite_tests page_cache_test.cc random_sql_test.cc raw_file_test.cc)
target_link_libraries(sqlite_tests PRIVATE bpool::sqlite)

bpool_add_allocation_tests(sqlite_allocation_tests out_of_memory_test.cc)
if(TARGET sqlite_allocation_tests)
  target_link_libraries(sqlite_allocation_tests PRIVATE bpool::sqlite)
endif()
