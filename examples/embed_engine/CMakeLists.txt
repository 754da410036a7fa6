cmake_minimum_required(VERSION 3.22)
project(embed_engine LANGUAGES CXX)

find_package(bpool REQUIRED)

add_executable(embed_engine main.cc)
target_link_libraries(embed_engine PRIVATE bpool::engine)
