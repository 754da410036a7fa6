# Compiles for macOS on ARM64 with the Zig in BPOOL_ZIG, and cannot link: the
# libraries' headers are Debian's. scripts/long-checks uses it.
set(CMAKE_SYSTEM_NAME Darwin)
set(CMAKE_SYSTEM_PROCESSOR arm64)
set(CMAKE_CXX_COMPILER "${BPOOL_ZIG}" c++ -target aarch64-macos.13.3)
set(CMAKE_CXX_COMPILER_WORKS TRUE)
# Or Zig would build its C++ library just to link the program that tells its name.
set(CMAKE_CXX_COMPILER_ID_FLAGS_ALWAYS -c)
set(CMAKE_TRY_COMPILE_PLATFORM_VARIABLES BPOOL_ZIG)
set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
set(CMAKE_INSTALL_NAME_TOOL true)
set(CMAKE_INSTALL_LIBDIR lib CACHE PATH "")
set(Iconv_IS_BUILT_IN TRUE)
include("${CMAKE_CURRENT_LIST_DIR}/debian_arm64_libraries.cmake")
