bpool_add_tests(durability_test
  crash_test.cc
  damage_test.cc
  process_test.cc
  sector_test.cc)
# It makes system calls fail with a filter that only Linux has.
if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  target_sources(durability_test PRIVATE system_test.cc)
endif()
