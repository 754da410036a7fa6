#!/usr/bin/env bash
# Builds the playground, and holds it to build/bpool, or to the program given, in
# headless Chromium. Needs: scripts/setup ci
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

"$root/scripts/playground"
timeout 240 node "$root/tests/browser/playground_test.mjs" "${1:-$root/build/bpool}" \
  "$root/build-playground/playground.html" "$work"
