bpool_add_tests(engine_tests crash_test.cc model_test.cc store_test.cc)
target_link_libraries(engine_tests PRIVATE bpool::engine)
target_compile_definitions(engine_tests PRIVATE
  BPOOL_FORMAT_1_STORE="${CMAKE_CURRENT_SOURCE_DIR}/format1.db")
if(BPOOL_BUILD_CLI)
  target_sources(engine_tests PRIVATE kv_command_test.cc)
  target_link_libraries(engine_tests PRIVATE bpool::program)
endif()
