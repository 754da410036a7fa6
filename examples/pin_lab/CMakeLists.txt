cmake_minimum_required(VERSION 3.22)
project(pin_lab LANGUAGES CXX)

find_package(bpool REQUIRED)

add_executable(pin_lab main.cc)
target_link_libraries(pin_lab PRIVATE bpool::bpool)
