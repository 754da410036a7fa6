# It makes system calls fail with a filter that only Linux has.
if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  set(linux_tests system_test.cc)
endif()

bpool_add_tests(durability_test
  crash_test.cc
  damage_test.cc
  process_test.cc
  sector_test.cc
  ${linux_tests})
