bpool_expose_headers()
find_package(CLI11 2.1 REQUIRED)

# All but main(), for tests and for programs that add a policy of their own.
bpool_add_library(bpool_program AS program
  check_command.cc
  conform_command.cc
  diff_command.cc
  explain_command.cc
  internal/flags/pool_flags.cc
  internal/flags/sizes.cc
  internal/flags/trace_flags.cc
  internal/kv/escapes.cc
  internal/kv/range.cc
  internal/kv/spreadsheet.cc
  internal/kv/tsv.cc
  internal/output/console_monitor.cc
  internal/output/output_file.cc
  internal/output/progress.cc
  internal/output/table.cc
  kv_command.cc
  program.cc
  report_command.cc
  run_command.cc
  scan_command.cc
  sim_command.cc)
target_link_libraries(bpool_program
  PUBLIC bpool::lab
  PRIVATE bpool::engine absl::str_format $<BUILD_INTERFACE:CLI11::CLI11>)

add_executable(bpool_cli main.cc)
bpool_configure_target(bpool_cli)
target_link_libraries(bpool_cli PRIVATE bpool::program)
set_target_properties(bpool_cli PROPERTIES
  OUTPUT_NAME bpool
  RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}")
