#!/usr/bin/env bash
# Drives reports of build/bpool, or of the program given, in headless Chromium.
# Needs: scripts/setup ci
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

timeout 120 node "$root/tests/browser/report_test.mjs" "${1:-$root/build/bpool}" "$work"
