#!/bin/bash
# Installs what is missing, builds, and runs the tests. Arguments go to CMake.
set -euo pipefail
cd "$(dirname "$0")/.."
tools/setup.sh test "$@"
ctest --test-dir build --parallel "$(nproc)" --output-on-failure --no-tests=error
tools/test_python.sh
