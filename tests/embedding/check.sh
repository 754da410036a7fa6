#!/usr/bin/env bash
# Builds and runs the examples outside the checkout, as a user would: against an
# installation of build/ and a package of it, and through FetchContent from this
# repository's HEAD. `scripts/long-checks parent shared` has the slower cases.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

build() {
  cmake -S "$1" -B "$1/build" -G Ninja --log-level=WARNING --no-warn-unused-cli \
    -DCMAKE_CXX_FLAGS="-Wall -Wextra -Werror" "${@:2}" >/dev/null
  cmake --build "$1/build" | tail -n 20
}

# The first argument is a pattern for the output of the rest.
expect() {
  local output
  output=$("${@:2}")
  [[ $output == *$1* ]] || {
    echo "$2 printed '$output', without '$1'" >&2
    exit 1
  }
}

cmake --install "$root/build" --prefix "$work/prefix" >/dev/null
"$root/tests/embedding/headers.sh" prefix/include

"$root/tests/docs/extract_samples.sh" samples >/dev/null
cp -r "$root/tests/embedding/find_package" .
for example in quickstart sqlite_misses; do
  cp "$root/examples/$example/main.cc" "find_package/$example.cc"
done
build find_package -DCMAKE_PREFIX_PATH="$work/prefix" -DSAMPLES="$work/samples"
expect "page 0 says: hello" find_package/build/my_engine first.db
cp -r "$root/examples/embed_engine" .
build embed_engine -DCMAKE_PREFIX_PATH="$work/prefix"
expect "run 1" embed_engine/build/embed_engine store.db
expect "run 2" embed_engine/build/embed_engine store.db
cp -r "$root/examples/heap_table" .
build heap_table -DCMAKE_PREFIX_PATH="$work/prefix"
expect "20000 rows" heap_table/build/heap_table tables
expect "40000 rows" heap_table/build/heap_table tables
cp -r "$root/examples/sqlite_misses" .
build sqlite_misses -DCMAKE_PREFIX_PATH="$work/prefix"
touch empty.db
expect "% fewer" sqlite_misses/build/sqlite_misses empty.db sqlite_misses/demo.sql lru-k demo.trace
expect "demo.trace,lru,100," prefix/bin/bpool sim demo.trace --policy lru --frames 100 --csv
cp -r "$root/examples/custom_replacer" .
expect "mine: passes*The first difference*report.html" "$root/scripts/try-replacer" custom_replacer
grep -q '<svg' custom_replacer/build/report.html

# The README's example. Only the library's own dependencies may be looked for. This
# is also the build without liburing.
cp -r "$root/tests/embedding/fetch_content" .
disabled=()
for package in GTest benchmark CLI11 nlohmann_json ZLIB LibLZMA SQLite3; do
  disabled+=("-DCMAKE_DISABLE_FIND_PACKAGE_$package=ON")
done
build fetch_content -DCMAKE_UNITY_BUILD=ON -DBPOOL_IO_URING=OFF -DBPOOL_URL="file://$root" \
  -DBPOOL_COMMIT="$(git -C "$root" rev-parse HEAD)" -DSAMPLES="$work/samples" "${disabled[@]}"
expect "hello" fetch_content/build/my_engine
if [[ -n $(find fetch_content/build -name 'libbpool_*') ]]; then
  echo "a program that links only bpool::bpool built more than that" >&2
  exit 1
fi

# The package, through CMake and through pkg-config.
cpack --config "$root/build/CPackConfig.cmake" -G DEB -B package >/dev/null
dpkg -x package/*.deb unpacked
cp -r "$root/examples/quickstart" .
build quickstart -DCMAKE_PREFIX_PATH="$work/unpacked/usr" -DCMAKE_DISABLE_FIND_PACKAGE_SQLite3=ON
expect "page 0 says: hello" quickstart/build/quickstart second.db
PKG_CONFIG_PATH=$(dirname "$(find unpacked -name bpool.pc)")
export PKG_CONFIG_PATH
read -ra flags < <(pkg-config --cflags --libs bpool-engine)
g++ -std=c++20 embed_engine/main.cc -o with_pkg_config "${flags[@]}"
expect "run 3" ./with_pkg_config store.db
version=$(pkg-config --modversion bpool)
expect "$version" unpacked/usr/bin/bpool --version
expect "\"$version\"" g++ -E -P -include bpool/version.h -I unpacked/usr/include -x c++ - <<<BPOOL_VERSION
echo "embedding: ok"
