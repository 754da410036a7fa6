cmake_minimum_required(VERSION 3.22)
project(fetch_content LANGUAGES CXX)

include(FetchContent)
FetchContent_Declare(bpool GIT_REPOSITORY ${BPOOL_URL} GIT_TAG ${BPOOL_COMMIT})
FetchContent_MakeAvailable(bpool)
if(TARGET bpool_lab OR TARGET bpool_cli OR TARGET bpool_sqlite OR TARGET bpool_test_support)
  message(FATAL_ERROR "FetchContent builds more than the library")
endif()

add_executable(quickstart main.cc)
target_link_libraries(quickstart PRIVATE bpool::bpool)
