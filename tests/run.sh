#!/usr/bin/env bash
# Installs what is missing, builds, and runs the tests that are not marked slow. Arguments go to CMake.
# Tests on the larger public data sets run when LARIAT_EXTRA names a folder that holds data/ and reference/.
set -euo pipefail
# shellcheck source=jobs/common.sh
source "$(dirname "$0")/../jobs/common.sh"

install_packages catch2 git dpkg-dev file hdf5-plugin-lzf iproute2 python3-dev
use_python tests/requirements.txt
build -DLARIAT_TESTS=ON -DLARIAT_PYTHON=ON -DPython_EXECUTABLE="$PWD/build/venv/bin/python" "$@"
ctest --test-dir build --output-on-failure --parallel "$(nproc)"
OPENBLAS_NUM_THREADS=1 python -m pytest -q -rs -n "$(nproc)" -m "not slow" tests
