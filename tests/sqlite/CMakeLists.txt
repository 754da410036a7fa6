bpool_add_tests(sqlite_tests page_cache_test.cc random_sql_test.cc)
target_link_libraries(sqlite_tests PRIVATE bpool::sqlite)
