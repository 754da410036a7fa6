#!/usr/bin/env bash
# Runs the commands of a page of the manual, in order, in an empty folder.
# Usage: check_commands.sh BUILD_FOLDER PAGE
#
#   sh       The block must succeed. One that builds something is left to
#            `scripts/long-checks manual`.
#   console  The commands after "$ " must print exactly the other lines.
#   text     The same if it starts with a command, but numbers may differ, and
#            lines may be left out.
set -euo pipefail
build=$(cd "$1" && pwd)
page=$2
root=$(cd "$(dirname "$0")/../.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
blocks=$("$root/tests/docs/extract_samples.sh" "$work/blocks" "$page")
cd "$work"
ln -s "$build" build
ln -s "$root/examples" examples

# A command may fail only in a transcript that shows an error of the program.
replay() {
  grep '^\$ ' "$1" | while IFS= read -r line; do
    printf '%s\n' "$line"
    bash -o pipefail -c "${line#\$ }" </dev/null 2>&1 || grep -q '^bpool: ' "$1" ||
      { echo "This failed: $line" >&2 && exit 1; }
  done
}

without_numbers() { sed -E -e 's/[0-9][0-9,.]*/N/g' -e 's/ +/ /g'; }

for name in $blocks; do
  block=blocks/$name
  echo "$name"
  case $name in
    *.sh)
      grep -Eq -f "$root/tests/docs/commands_that_build.txt" "$block" ||
        bash -e -o pipefail "$block" </dev/null >/dev/null
      ;;
    *.console) replay "$block" | diff -u "$block" - ;;
    *.text)
      [[ $(head -c 2 "$block") == '$ ' ]] || continue
      replay "$block" | without_numbers >printed
      if without_numbers <"$block" | grep -Fvx -f printed; then
        echo "The lines above were not among these:" && cat printed && exit 1
      fi
      ;;
    *.cpp | *.cmake)
      grep -Fq "$name" "$root"/tests/docs/*.cc "$root"/tests/embedding/*/CMakeLists.txt ||
        { echo "No test includes this sample." && exit 1; }
      ;;
    *) echo "No test knows this language." && exit 1 ;;
  esac
done
