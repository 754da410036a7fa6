# The manual's samples of CMake, which tests/docs/extract_samples.sh has put into
# SAMPLES. check.sh supplies the sources.
cmake_minimum_required(VERSION 3.22)
project(find_package LANGUAGES CXX)

add_executable(my_engine quickstart.cc)
include("${SAMPLES}/pool_add_bpool_to_your_build.cmake")

add_executable(my_program sqlite_misses.cc)
include("${SAMPLES}/sqlite_install_the_cache.cmake")
