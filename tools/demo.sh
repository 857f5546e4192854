#!/bin/bash
# Installs what is missing, builds, and runs the demo.
set -euo pipefail
cd "$(dirname "$0")/.."
tools/setup.sh build
build/bin/germgrain demo "$@"
