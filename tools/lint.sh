#!/bin/bash
# Checks the format, lint and types of all code. Needs the build that tools/test.sh makes.
set -euo pipefail
cd "$(dirname "$0")/.."
tools/install_packages.sh clang-format clang-tidy flake8 mypy python3-numpy

files() { find include lib tools test perf examples -name "$1" | sort; }
files '*.[ch]pp' | xargs clang-format --dry-run --Werror
files '*.py' | xargs /usr/bin/python3 -m flake8
files '*.py' | grep -v '^test/' | xargs /usr/bin/python3 -m mypy --disallow-untyped-defs --ignore-missing-imports
# One vector target stands for all: they share their source.
files '*.cpp' | xargs -P "$(nproc)" -n 1 clang-tidy -p build --quiet --extra-arg=-DHWY_COMPILE_ONLY_STATIC \
  --extra-arg=-w --extra-arg=-fno-caret-diagnostics
echo "lint passed"
