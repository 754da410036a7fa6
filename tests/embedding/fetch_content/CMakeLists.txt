cmake_minimum_required(VERSION 3.22)
project(fetch_content LANGUAGES CXX)

include_directories(.)  # It has a storage/ of its own.

include(FetchContent)
FetchContent_Declare(bpool GIT_REPOSITORY ${BPOOL_URL} GIT_TAG ${BPOOL_COMMIT})
FetchContent_MakeAvailable(bpool)
if(TARGET bpool_lab OR TARGET bpool_cli OR TARGET bpool_sqlite OR TARGET bpool_test_support)
  message(FATAL_ERROR "FetchContent builds more than the library")
endif()

# With NDEBUG, against a library without. The other examples have the reverse.
add_executable(readme_example main.cc)
target_compile_definitions(readme_example PRIVATE NDEBUG)
target_link_libraries(readme_example PRIVATE bpool::bpool)
