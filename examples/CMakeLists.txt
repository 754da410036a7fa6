# Each example is a project of its own. Here they get the warnings and the lint,
# and land in build/examples/.
function(bpool_add_example name library)
  add_executable(${name} ${name}/main.cc)
  bpool_configure_target(${name})
  target_link_libraries(${name} PRIVATE ${library})
endfunction()

bpool_add_example(custom_replacer bpool::program)
bpool_add_example(embed_engine bpool::engine)
add_library(heap_table_engine STATIC
  heap_table/database.cc heap_table/redo_log.cc heap_table/sorter.cc)
bpool_configure_target(heap_table_engine)
target_include_directories(heap_table_engine PUBLIC heap_table)
target_link_libraries(heap_table_engine PUBLIC bpool::bpool)
bpool_add_example(heap_table heap_table_engine)
bpool_add_example(pin_lab bpool::bpool)
bpool_add_example(quickstart bpool::bpool)
if(TARGET bpool::sqlite)
  bpool_add_example(sqlite_misses bpool::sqlite)
endif()
