cmake_minimum_required(VERSION 3.22)
project(quickstart LANGUAGES CXX)

find_package(bpool REQUIRED)

add_executable(quickstart main.cc)
target_link_libraries(quickstart PRIVATE bpool::bpool)
