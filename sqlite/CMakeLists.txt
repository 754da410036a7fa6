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
add_library(bpool_sqlite STATIC
  internal/cache.cc
  internal/page_table.cc
  internal/replacer_adapter.cc
  page_cache.cc)
add_library(bpool::sqlite ALIAS bpool_sqlite)
bpool_configure_target(bpool_sqlite)
set_target_properties(bpool_sqlite PROPERTIES
  EXPORT_NAME sqlite
  POSITION_INDEPENDENT_CODE ON)
target_link_libraries(bpool_sqlite PUBLIC bpool::bpool SQLite::SQLite3)
