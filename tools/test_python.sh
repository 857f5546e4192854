#!/bin/bash
# Installs the Python package into a new environment, and runs its tests and the manual's recipes. It links the
# library in build/, so that is not compiled again. Arguments go to pytest.
set -euo pipefail
cd "$(dirname "$0")/.."
tools/install_packages.sh python3-dev python3-venv pkg-config

work=$PWD/build/python
rm -rf "$work"
cmake --install build --prefix "$work/installed" >/dev/null
python3 -m venv "$work/venv"
strict=$(sed -n 's/^GERMGRAIN_WARNINGS_AS_ERRORS:BOOL=//p' build/CMakeCache.txt)
# tools/lint.sh reads nanobind's headers from this environment.
SKBUILD_CMAKE_DEFINE="GERMGRAIN_PREFIX=$work/installed;GERMGRAIN_WARNINGS_AS_ERRORS=$strict" \
  "$work/venv/bin/pip" install --quiet --disable-pip-version-check --no-compile '.[test]' 'nanobind<4'
PATH=$work/installed/bin:$PATH "$work/venv/bin/python" -B -m pytest -q -p no:cacheprovider test/python "$@"
