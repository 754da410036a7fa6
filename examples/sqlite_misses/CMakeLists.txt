cmake_minimum_required(VERSION 3.22)
project(sqlite_misses LANGUAGES CXX)

find_package(bpool REQUIRED COMPONENTS sqlite)

add_executable(sqlite_misses main.cc)
target_link_libraries(sqlite_misses PRIVATE bpool::sqlite)
