cmake_minimum_required(VERSION 3.22)
project(heap_table LANGUAGES CXX)

find_package(bpool REQUIRED)

add_executable(heap_table database.cc main.cc redo_log.cc sorter.cc)
target_link_libraries(heap_table PRIVATE bpool::bpool)
