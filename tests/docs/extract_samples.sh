#!/usr/bin/env bash
# Writes each fenced block of the README and the manual to a file of its own, and
# prints the files' names in order. The second block of C++ under the heading
# "Scan a table" of pool.md becomes pool_scan_a_table_2.cpp. A file is written
# only if it changes. Usage: extract_samples.sh FOLDER [PAGE...]
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
folder=$1
shift
(($# > 0)) || set -- "$root/README.md" "$root"/docs/*.md
mkdir -p "$folder"

awk -v folder="$folder" '
  function slug(text) {
    text = tolower(text)
    gsub(/[^a-z0-9]+/, "_", text)
    gsub(/^_|_$/, "", text)
    return text
  }
  FNR == 1 { page = FILENAME; sub(/.*\//, "", page); sub(/\.md$/, "", page) }
  /^```/ && name { close(folder "/" name ".new"); print name; name = ""; next }
  /^```/ {
    language = substr($0, 4)
    name = slug(page " " heading)
    count = ++seen[name, language]
    name = name (count > 1 ? "_" count : "") "." language
    next
  }
  name { print >(folder "/" name ".new"); next }
  /^#/ { heading = $0 }' "$@" | while IFS= read -r name; do
  cmp -s "$folder/$name.new" "$folder/$name" || cp "$folder/$name.new" "$folder/$name"
  rm "$folder/$name.new"
  echo "$name"
done
