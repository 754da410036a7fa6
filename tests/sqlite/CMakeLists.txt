bpool_add_tests(sqlite_tests page_cache_test.cc random_sql_test.cc)
target_link_libraries(sqlite_tests PRIVATE bpool::sqlite)

# For the warnings and the lint. tests/embedding/check.sh runs it.
add_library(sqlite_misses_example OBJECT "${PROJECT_SOURCE_DIR}/examples/sqlite_misses/main.cc")
bpool_configure_target(sqlite_misses_example)
target_link_libraries(sqlite_misses_example PRIVATE bpool::sqlite)
