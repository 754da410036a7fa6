#!/usr/bin/env bash
# Runs the commands in a page's console blocks, and compares what they print with
# what the page says. Usage: check_transcripts.sh BUILD_FOLDER PAGE
set -euo pipefail
build=$(realpath "$1")
page=$(realpath "$2")
root=$(cd "$(dirname "$0")/../.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
ln -s "$build" build
ln -s "$root/examples" examples

awk '/^```/ { inside = ($0 == "```console"); next } inside' "$page" >stated
grep '^\$ ' stated | while IFS= read -r line; do
  printf '%s\n' "$line"
  PATH=$build:$PATH bash -o pipefail -c "${line#\$ }" </dev/null 2>&1
done | diff -u stated -
