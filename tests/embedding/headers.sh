#!/usr/bin/env bash
# Compiles each public header alone, with GCC and Clang, against an installation.
# The core's must do without exceptions. Usage: headers.sh INCLUDE_FOLDER
set -euo pipefail
cd "$1"

for header in bpool/*/*.h; do
  exceptions=-fno-exceptions
  [[ $header != bpool/lab/* && $header != bpool/cli/* ]] || exceptions=-fexceptions
  for compiler in g++ clang++-16; do
    echo "$compiler $exceptions -include $header"
  done
done | xargs -L 1 -P "$(nproc)" sh -c \
  '"$@" -std=c++20 -Wall -Wextra -Wpedantic -Werror -I. -fsyntax-only -x c++ /dev/null' sh
