#!/bin/bash
# Checks the format, lint and types of all code, and the headers' comments. Needs the build that tools/test.sh makes.
set -euo pipefail
cd "$(dirname "$0")/.."
tools/install_packages.sh clang-format clang-tidy flake8 mypy python3-numpy doxygen

files() { find include lib tools python test perf examples -name "$1" | sort; }
files '*.[ch]pp' | xargs clang-format --dry-run --Werror
files '*.py' | xargs /usr/bin/python3 -m flake8
# A stub has no blank lines between its definitions, and their bodies on the same line.
files '*.pyi' | xargs /usr/bin/python3 -m flake8 --extend-ignore=E301,E302,E305,E701,E704
{ files '*.py'; files '*.pyi'; } | grep -v '^test/' | xargs /usr/bin/python3 -m mypy --disallow-untyped-defs --ignore-missing-imports
# Each unit that the build compiles. One vector target stands for all: they share their source.
sed -n 's/^ *"file": "\([^"]*\)".*/\1/p' build/compile_commands.json | sort -u |
  xargs -d '\n' -P "$(nproc)" -n 1 clang-tidy -p build --config-file=.clang-tidy --quiet \
    --extra-arg=-DHWY_COMPILE_ONLY_STATIC --extra-arg=-w --extra-arg=-fno-caret-diagnostics
# The programs that the build leaves to other scripts.
clang-tidy --quiet test/fuzz/*.cpp test/package/consumer/main.cpp -- -std=c++20 -Iinclude -Ilib -Itest -w -fno-caret-diagnostics
# The binding, as one unit like the build's.
python=build/python/venv/bin/python
printf '#include "%s"\n' "$PWD"/python/src/*.cpp >build/python/binding.cpp
clang-tidy --config-file=.clang-tidy --quiet build/python/binding.cpp -- -std=c++20 -Iinclude -w -fno-caret-diagnostics \
  -isystem "$($python -m nanobind --include_dir)" \
  -isystem "$($python -c 'import sysconfig; print(sysconfig.get_path("include"))')"
cmake --build build --target reference
echo "lint passed"
