# A project that builds its own Abseil and xxHash, from the folders in SOURCES.
cmake_minimum_required(VERSION 3.22)
project(parent LANGUAGES C CXX)

set(ABSL_PROPAGATE_CXX_STD ON)
add_subdirectory("${SOURCES}/abseil" abseil EXCLUDE_FROM_ALL)
add_subdirectory("${SOURCES}/xxhash/cmake_unofficial" xxhash EXCLUDE_FROM_ALL)

set(CMAKE_UNITY_BUILD ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)
add_subdirectory("${BPOOL_SOURCE}" bpool)

add_executable(embed_engine "${BPOOL_SOURCE}/examples/embed_engine/main.cc")
target_link_libraries(embed_engine PRIVATE bpool::engine)
