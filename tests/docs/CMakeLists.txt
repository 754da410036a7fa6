file(GLOB pages CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/README.md" "${PROJECT_SOURCE_DIR}/docs/*.md")
foreach(page ${pages})
  get_filename_component(name "${page}" NAME_WE)
  add_test(NAME ManualTest.${name}
           COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/check_commands.sh" "${PROJECT_BINARY_DIR}" "${page}")
endforeach()
add_test(NAME ManualTest.Links COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/check_links.sh")

# The samples are extracted here and not in the build, so that the linter finds them.
if(TARGET bpool::sqlite)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${pages})
  execute_process(COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/extract_samples.sh" "${BPOOL_INCLUDE_ROOT}/manual"
                  OUTPUT_QUIET COMMAND_ERROR_IS_FATAL ANY)
  bpool_add_tests(samples_test samples_test.cc)
  target_link_libraries(samples_test PRIVATE bpool::engine bpool::lab bpool::sqlite)
endif()
