cmake_minimum_required(VERSION 3.22)
project(fetch_content LANGUAGES CXX)

include_directories(.)  # It has a storage/ of its own.

# tests/docs/extract_samples.sh has put the manual's samples into SAMPLES.
add_executable(my_engine "${SAMPLES}/readme_use_it_in_a_program.cpp")
include("${SAMPLES}/pool_add_bpool_to_your_build_2.cmake")
if(TARGET bpool_lab OR TARGET bpool_cli OR TARGET bpool_sqlite OR TARGET bpool_test_support)
  message(FATAL_ERROR "FetchContent builds more than the library")
endif()

# With NDEBUG, against a library without. The other examples have the reverse.
target_compile_definitions(my_engine PRIVATE NDEBUG)
