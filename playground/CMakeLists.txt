# scripts/playground builds the playground. This target compiles its C++ for the
# host on request, so that clang-tidy and the warnings reach it.
bpool_expose_headers()
find_package(nlohmann_json 3.9 REQUIRED)
add_library(bpool_playground OBJECT EXCLUDE_FROM_ALL
  answers.cc
  browser_port.cc
  curves.cc
  exercise.cc)
bpool_configure_target(bpool_playground)
target_link_libraries(bpool_playground PRIVATE bpool::lab nlohmann_json::nlohmann_json)
