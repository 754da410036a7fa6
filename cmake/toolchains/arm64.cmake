# Linux on ARM64, with tests that run under qemu. CMAKE_FIND_ROOT_PATH names the
# folder that has the libraries; scripts/long-checks fills one.
set(CMAKE_SYSTEM_NAME Linux)
set(CMAKE_SYSTEM_PROCESSOR aarch64)
set(CMAKE_CXX_COMPILER aarch64-linux-gnu-g++-12)
set(CMAKE_CROSSCOMPILING_EMULATOR qemu-aarch64 -L /usr/aarch64-linux-gnu -E
    LD_LIBRARY_PATH=${CMAKE_FIND_ROOT_PATH}/usr/lib/aarch64-linux-gnu)
include("${CMAKE_CURRENT_LIST_DIR}/debian_arm64_libraries.cmake")
