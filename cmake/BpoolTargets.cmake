# Sources say "bpool/storage/...", as users do. In the build tree that prefix
# is a folder of links to the source folders.
set(BPOOL_INCLUDE_ROOT "${PROJECT_BINARY_DIR}/include")
file(MAKE_DIRECTORY "${BPOOL_INCLUDE_ROOT}/bpool")

# Makes the current source folder's headers visible under "bpool/<folder>/".
function(bpool_expose_headers)
  get_filename_component(folder "${CMAKE_CURRENT_SOURCE_DIR}" NAME)
  file(CREATE_LINK "${CMAKE_CURRENT_SOURCE_DIR}"
       "${BPOOL_INCLUDE_ROOT}/bpool/${folder}" SYMBOLIC)
endfunction()

# Gives one of our targets the language level and the warnings.
function(bpool_configure_target target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  set_target_properties(${target} PROPERTIES CXX_EXTENSIONS OFF)
  target_compile_options(${target} PRIVATE
    -Wall -Wextra -Wpedantic -Wconversion -Wsign-conversion -Wshadow
    -Wnon-virtual-dtor -Woverloaded-virtual -Wold-style-cast
    -Wimplicit-fallthrough
    # Options are structs, and naming only some of their fields is the point.
    -Wno-missing-field-initializers
    # GCC 12 reports these inside std::string and StatusOr, wrongly.
    $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized -Wno-restrict>
    $<$<CXX_COMPILER_ID:Clang,AppleClang>:-Wthread-safety>
    $<$<BOOL:${BPOOL_WERROR}>:-Werror>)
endfunction()

# bpool_add_library(<target> AS <name> <source>...) adds a library that users link
# as bpool::<name>. It is static unless BUILD_SHARED_LIBS is on.
function(bpool_add_library target as name)
  add_library(${target} ${ARGN})
  add_library(bpool::${name} ALIAS ${target})
  bpool_configure_target(${target})
  # Much is inline, so a program must be built again for each minor version.
  set_target_properties(${target} PROPERTIES
    EXPORT_NAME ${name}
    POSITION_INDEPENDENT_CODE ON
    VERSION ${PROJECT_VERSION}
    SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
endfunction()
