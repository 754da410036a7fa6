# Another project gets here only by asking. Ours builds without SQLite too.
if(PROJECT_IS_TOP_LEVEL)
  find_package(SQLite3)
else()
  find_package(SQLite3 REQUIRED)
endif()
if(NOT SQLite3_FOUND)
  message(STATUS "No SQLite, so bpool::sqlite is left out")
  return()
endif()

bpool_expose_headers()
bpool_add_library(bpool_sqlite AS sqlite
  internal/cache.cc
  internal/page_table.cc
  internal/replacer_adapter.cc
  page_cache.cc)
target_link_libraries(bpool_sqlite PUBLIC bpool::bpool SQLite::SQLite3)
