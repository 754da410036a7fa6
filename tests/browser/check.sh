#!/usr/bin/env bash
# Drives reports of build/bpool in headless Chromium. Needs: scripts/setup ci
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

timeout 120 node "$root/tests/browser/report_test.mjs" "$root/build/bpool" "$work"
