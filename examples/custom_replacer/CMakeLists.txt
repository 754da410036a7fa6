cmake_minimum_required(VERSION 3.22)
project(custom_replacer LANGUAGES CXX)

find_package(bpool REQUIRED COMPONENTS lab)

add_executable(my_bpool main.cc)
target_link_libraries(my_bpool PRIVATE bpool::program)
