bpool_expose_headers()
find_package(benchmark REQUIRED)

add_library(bpool_bench_support STATIC comparison.cc)
bpool_configure_target(bpool_bench_support)
target_link_libraries(bpool_bench_support
  PUBLIC bpool::bpool bpool::lab benchmark::benchmark)

# bpool_add_suite(<name> <source>...) adds the program bench_<name>.
function(bpool_add_suite name)
  add_executable(bench_${name} ${ARGN})
  bpool_configure_target(bench_${name})
  target_link_libraries(bench_${name} PRIVATE bpool_bench_support)
endfunction()

# Adds a peer's sources to a suite and defines BPOOL_HAVE_<peer>, if the peer is
# installed.
function(bpool_add_peer suite peer header library)
  find_path(${peer}_INCLUDE_DIR ${header})
  find_library(${peer}_LIBRARY ${library})
  if(NOT ${peer}_INCLUDE_DIR OR NOT ${peer}_LIBRARY)
    message(STATUS "bench_${suite}: no ${header}, so ${peer} is left out")
    return()
  endif()
  target_sources(bench_${suite} PRIVATE ${ARGN})
  target_compile_definitions(bench_${suite} PRIVATE BPOOL_HAVE_${peer})
  target_include_directories(bench_${suite} SYSTEM PRIVATE ${${peer}_INCLUDE_DIR})
  target_link_libraries(bench_${suite} PRIVATE ${${peer}_LIBRARY})
endfunction()

bpool_add_suite(hit hit/lru_replacers.cc hit/main.cc hit/memory.cc hit/workload.cc)
bpool_add_peer(hit ROCKSDB rocksdb/cache.h rocksdb hit/rocksdb_caches.cc)
bpool_add_peer(hit BERKELEY_DB db.h db hit/berkeley_db_mpool.cc)

bpool_add_suite(miss miss/main.cc miss/race.cc miss/serial_time.cc miss/uniform_misses.cc)
target_link_libraries(bench_miss PRIVATE absl::synchronization)

if(BpoolUring_FOUND)
  bpool_add_suite(io io/bare.cc io/main.cc io/shared.cc io/table.cc)
  target_link_libraries(bench_io PRIVATE bpool::uring)
endif()

bpool_add_suite(engine engine/bpool.cc engine/contender.cc engine/main.cc)
target_link_libraries(bench_engine PRIVATE bpool::engine)
bpool_add_peer(engine LMDB lmdb.h lmdb engine/lmdb.cc)
bpool_add_peer(engine ROCKSDB rocksdb/cache.h rocksdb engine/rocksdb.cc)
bpool_add_peer(engine SQLITE sqlite3.h sqlite3 engine/sqlite.cc)

if(TARGET bpool::sqlite)
  bpool_add_suite(sqlite sqlite/main.cc sqlite/session.cc)
  target_link_libraries(bench_sqlite PRIVATE bpool::sqlite)
endif()
