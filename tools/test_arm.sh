#!/bin/bash
# Cross-compiles for 64-bit ARM, and runs the tests of the vector kernels under qemu-user. It needs Debian.
set -euo pipefail
cd "$(dirname "$0")/.."
tools/install_packages.sh cmake ninja-build g++-aarch64-linux-gnu qemu-user

# The libraries are unpacked into a folder, since some would replace the machine's own if they were installed.
work=$PWD/build-arm
root=$work/root
if [ ! -d "$root" ]; then
  mkdir -p "$work"/apt/{lists,archives}/partial
  touch "$work/apt/status"
  apt=(apt-get -qq -y -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o Dir::State="$work/apt"
       -o Dir::State::status="$work/apt/status" -o Dir::Cache="$work/apt" -o Debug::NoLocking=1
       -o APT::Sandbox::User="$(id -un)")
  "${apt[@]}" update
  "${apt[@]}" install --download-only --no-install-recommends $(grep -oE '[a-z0-9-]+-dev\b' tools/setup.sh)
  for package in "$work"/apt/archives/*.deb; do dpkg -x "$package" "$root.partial"; done
  find "$root.partial" -lname '/*' -printf '%p %l\n' | while read -r link target; do ln -sfn "$root$target" "$link"; done
  mv "$root.partial" "$root"
fi

cmake -S . -B "$work" -G Ninja -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 \
  -DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++ -DCMAKE_SYSROOT="$root" -DCMAKE_FIND_ROOT_PATH_MODE_PROGRAM=NEVER \
  -DCMAKE_CROSSCOMPILING_EMULATOR="qemu-aarch64;-cpu;cortex-a72;-L;$root" -DGERMGRAIN_BUILD_TESTS=ON
cmake --build "$work" --target test_image test_models test_train
ctest --test-dir "$work" --parallel "$(nproc)" --output-on-failure --no-tests=error -R 'image/radon|models/parts|train/network'
