bpool_expose_headers()
find_package(LibLZMA REQUIRED)
find_package(nlohmann_json 3.9 REQUIRED)
find_package(ZLIB REQUIRED)
find_package(BpoolZstd REQUIRED)

# The report's styles and script. Changing one makes the build configure again.
foreach(asset chart.css page.css page.js)
  file(READ internal/report/${asset} ${asset})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS internal/report/${asset})
endforeach()
configure_file(internal/report/assets.cc.in report_assets.cc @ONLY)

add_library(bpool_lab STATIC
  "${CMAKE_CURRENT_BINARY_DIR}/report_assets.cc"
  conformance.cc
  internal/arc_format.cc
  internal/conformance/isolation.cc
  internal/conformance/mock_pool.cc
  internal/conformance/script.cc
  internal/conformance/transcript.cc
  internal/decompress.cc
  internal/difference.cc
  internal/explain.cc
  internal/explain_json.cc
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
  internal/replay.cc
  internal/report/access_pattern.cc
  internal/report/charts.cc
  internal/report/findings.cc
  internal/report/markup.cc
  internal/report/page.cc
  internal/report/plot.cc
  internal/scan_benchmark.cc
  internal/simulator_memory.cc
  internal/steps.cc
  internal/stored_trace.cc
  internal/sweep.cc
  internal/table_format.cc
  internal/table_layout.cc
  internal/temp_file.cc
  internal/text_encoding.cc
  internal/text_format.cc
  internal/workload.cc
  internal/zipf.cc
  open_trace.cc
  simulator.cc
  trace.cc)
add_library(bpool::lab ALIAS bpool_lab)
bpool_configure_target(bpool_lab)
set_target_properties(bpool_lab PROPERTIES EXPORT_NAME lab)
target_link_libraries(bpool_lab
  PUBLIC bpool::bpool
  PRIVATE absl::cleanup absl::flat_hash_set absl::str_format bpool::zstd LibLZMA::LibLZMA
          ZLIB::ZLIB $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
# A fused multiply-add rounds differently, and only some processors have one.
set_source_files_properties(internal/zipf.cc PROPERTIES COMPILE_OPTIONS -ffp-contract=off)
