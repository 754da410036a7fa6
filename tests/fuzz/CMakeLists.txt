# bpool_add_fuzzer(<name> <source>) adds a libFuzzer program under the `fuzz`
# preset. Elsewhere the source is only there for the lint.
function(bpool_add_fuzzer name source)
  if(CMAKE_CXX_FLAGS MATCHES "fuzzer-no-link")
    add_executable(${name} ${source})
    target_link_options(${name} PRIVATE -fsanitize=fuzzer)
  else()
    add_library(${name} OBJECT EXCLUDE_FROM_ALL ${source})
  endif()
  bpool_configure_target(${name})
  target_link_libraries(${name} PRIVATE bpool::bpool)
endfunction()

bpool_add_fuzzer(page_file_fuzzer page_file_fuzzer.cc)
foreach(part log node)
  bpool_add_fuzzer(engine_${part}_fuzzer engine_${part}_fuzzer.cc)
  target_link_libraries(engine_${part}_fuzzer PRIVATE bpool::engine)
endforeach()
