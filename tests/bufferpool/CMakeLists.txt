# These ask Linux about the memory of the process.
if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  set(linux_tests memory_test.cc soak_test.cc)
endif()

bpool_add_tests(bufferpool_test
  advice_test.cc
  background_writer_test.cc
  buffer_pool_test.cc
  concurrency_test.cc
  cost_test.cc
  engine_calls_test.cc
  exception_test.cc
  fetch_many_test.cc
  file_calls_test.cc
  guard_test.cc
  hazard_test.cc
  interleaving_test.cc
  interplay_test.cc
  isolation_test.cc
  log_test.cc
  model_test.cc
  resize_test.cc
  run_test.cc
  scan_test.cc
  write_knowledge_test.cc
  ${linux_tests})

foreach(which FIRST SECOND)
  string(TOLOWER ${which}_plugin plugin)
  add_library(${plugin} MODULE plugin.cc)
  bpool_configure_target(${plugin})
  target_link_libraries(${plugin} PRIVATE bpool::bpool)
  add_dependencies(bufferpool_test ${plugin})
  target_compile_definitions(bufferpool_test PRIVATE
    BPOOL_${which}_PLUGIN="$<TARGET_FILE:${plugin}>")
endforeach()
target_link_libraries(bufferpool_test PRIVATE ${CMAKE_DL_LIBS})

bpool_add_allocation_tests(allocation_test allocation_test.cc out_of_memory_test.cc)
