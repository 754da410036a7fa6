bpool_expose_headers()
find_package(LibLZMA REQUIRED)
find_package(nlohmann_json 3.9 REQUIRED)
find_package(ZLIB REQUIRED)
# Not every distribution ships zstd with a CMake package.
find_path(BPOOL_ZSTD_INCLUDE_DIR zstd.h REQUIRED)
find_library(BPOOL_ZSTD_LIBRARY zstd REQUIRED)

add_library(bpool_lab STATIC
  explain.cc
  explain_json.cc
  internal/arc_format.cc
  internal/decompress.cc
  internal/fields.cc
  internal/input.cc
  internal/line_reader.cc
  internal/line_trace.cc
  internal/optimum.cc
  internal/oracle_general.cc
  internal/page_content.cc
  internal/page_names.cc
  internal/parallel.cc
  internal/policies.cc
  internal/steps.cc
  internal/table_format.cc
  internal/table_layout.cc
  internal/temp_file.cc
  internal/text_encoding.cc
  internal/text_format.cc
  open_trace.cc
  replay.cc
  scan_benchmark.cc
  simulator.cc
  stored_trace.cc
  sweep.cc
  trace.cc
  workload.cc
  zipf.cc)
add_library(bpool::lab ALIAS bpool_lab)
bpool_configure_target(bpool_lab)
target_include_directories(bpool_lab SYSTEM PRIVATE "${BPOOL_ZSTD_INCLUDE_DIR}")
target_link_libraries(bpool_lab
  PUBLIC bpool::bpool
  PRIVATE absl::cleanup absl::flat_hash_set absl::str_format LibLZMA::LibLZMA
          nlohmann_json::nlohmann_json ZLIB::ZLIB "${BPOOL_ZSTD_LIBRARY}")
# A fused multiply-add rounds differently, and only some processors have one.
set_source_files_properties(zipf.cc PROPERTIES COMPILE_OPTIONS -ffp-contract=off)
