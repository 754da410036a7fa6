bpool_expose_headers()
find_package(Iconv REQUIRED)
find_package(LibLZMA REQUIRED)
find_package(nlohmann_json 3.9 REQUIRED)
find_package(ZLIB REQUIRED)
find_package(BpoolZstd REQUIRED)

# The report's styles and script. Changing one makes the build configure again.
foreach(asset chart.css page.css page.js steps.css steps.js)
  file(READ internal/report/${asset} ${asset})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS internal/report/${asset})
endforeach()
configure_file(internal/report/assets.cc.in report_assets.cc @ONLY)

# Only the lab and the program need these files of base/port/, so they are
# compiled here and not into the library.
bpool_add_library(bpool_lab AS lab
  "${CMAKE_CURRENT_BINARY_DIR}/report_assets.cc"
  ../base/port/io/input_file.cc
  ../base/port/io/paths.cc
  ../base/port/process/child_process.cc
  ../base/port/process/process.cc
  ../base/port/utf8_converter.cc
  conformance.cc
  internal/commands/conform.cc
  internal/commands/diff.cc
  internal/commands/explain.cc
  internal/commands/pools.cc
  internal/commands/report.cc
  internal/commands/run.cc
  internal/commands/scan.cc
  internal/commands/sim.cc
  internal/commands/text_file.cc
  internal/commands/traces.cc
  internal/conformance/diagnosis.cc
  internal/conformance/isolation.cc
  internal/conformance/mock_pool.cc
  internal/conformance/script.cc
  internal/conformance/transcript.cc
  internal/explain/course_note.cc
  internal/explain/difference.cc
  internal/explain/explanation.cc
  internal/explain/grid.cc
  internal/explain/narrator.cc
  internal/input/decompress.cc
  internal/input/input.cc
  internal/input/tar.cc
  internal/input/text_encoding.cc
  internal/report/access_pattern.cc
  internal/report/charts.cc
  internal/report/curve_points.cc
  internal/report/findings.cc
  internal/report/markup.cc
  internal/report/page.cc
  internal/report/plot.cc
  internal/report/step_through.cc
  internal/run/page_content.cc
  internal/run/replay.cc
  internal/run/scan_benchmark.cc
  internal/run/scratch_disk.cc
  internal/sim/optimum.cc
  internal/sim/policies.cc
  internal/sim/simulator_memory.cc
  internal/sim/sweep.cc
  internal/support/parallel.cc
  internal/trace/arc_format.cc
  internal/trace/blkparse_format.cc
  internal/trace/column_names.cc
  internal/trace/fields.cc
  internal/trace/fio_format.cc
  internal/trace/line_reader.cc
  internal/trace/line_trace.cc
  internal/trace/marked_names.cc
  internal/trace/notation.cc
  internal/trace/operations.cc
  internal/trace/oracle_general.cc
  internal/trace/page_names.cc
  internal/trace/published_tables.cc
  internal/trace/read_trace.cc
  internal/trace/reference_string.cc
  internal/trace/sampled_table.cc
  internal/trace/source.cc
  internal/trace/stored_trace.cc
  internal/trace/strace_format.cc
  internal/trace/table_format.cc
  internal/trace/table_layout.cc
  internal/trace/table_notes.cc
  internal/trace/text_format.cc
  internal/trace/volume_parser.cc
  internal/workload/workload.cc
  internal/workload/zipf.cc
  open_trace.cc
  simulator.cc
  trace.cc)
target_link_libraries(bpool_lab
  PUBLIC bpool::bpool
  PRIVATE absl::cleanup absl::flat_hash_set absl::str_format bpool::zstd Iconv::Iconv
          LibLZMA::LibLZMA
          ZLIB::ZLIB $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
# A fused multiply-add rounds differently, and only some processors have one.
set_source_files_properties(internal/workload/zipf.cc PROPERTIES COMPILE_OPTIONS -ffp-contract=off)
