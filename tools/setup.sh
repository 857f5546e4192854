#!/bin/bash
# Installs what is missing on Debian or Ubuntu, and builds into build/.
#   tools/setup.sh [build|test] [CMAKE OPTION...]
set -euo pipefail
cd "$(dirname "$0")/.."

packages=(g++ cmake ninja-build ccache libtbb-dev libeigen3-dev libtiff-dev libgeotiff-dev libpng-dev libjpeg-dev
          zlib1g-dev libzip-dev libhwy-dev librandom123-dev libfmt-dev libcli11-dev nlohmann-json3-dev
          libpugixml-dev libopenjp2-7-dev)
options=()
if [ "${1:-build}" = test ]; then
  # The tests check exports with the programs that users open them in.
  packages+=(libboost-test-dev libbenchmark-dev pkg-config python3 gdal-bin imagej default-jdk-headless openmpi-bin)
  # Ubuntu's Chromium is a snap; the test of the reports skips without it.
  if grep -qx ID=debian /etc/os-release 2>/dev/null; then packages+=(chromium); fi
  options+=(-DGERMGRAIN_BUILD_TESTS=ON -DGERMGRAIN_BUILD_PERF=ON)
fi
tools/install_packages.sh "${packages[@]}"

[ -e build/CMakeCache.txt ] || options+=(-G Ninja)
cmake -S . -B build "${options[@]}" "${@:2}"
cmake --build build --parallel "$(nproc)"
