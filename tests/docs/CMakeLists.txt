foreach(page cli labs traces)
  add_test(NAME ManualTest.${page}
           COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/check_transcripts.sh"
                   "${PROJECT_BINARY_DIR}" "${PROJECT_SOURCE_DIR}/docs/${page}.md")
endforeach()
