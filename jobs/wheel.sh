#!/usr/bin/env bash
# Builds a wheel that needs nothing but Python, into build/wheel. It has no MPI and no CUDA.
set -euo pipefail
# shellcheck source=jobs/common.sh
source "$(dirname "$0")/../jobs/common.sh"

install_packages "${BUILD_PACKAGES[@]}" python3-dev
use_python bindings/python/requirements.txt
rm -rf build/wheel build/raw_wheel
# The ordinary build's compiler and warnings, so that ccache finds its objects.
shared=()
[[ ! -f build/CMakeCache.txt ]] || mapfile -t shared < <(
  sed -nE 's/^(CMAKE_CXX_COMPILER|LARIAT_WARNINGS_AS_ERRORS):[A-Z]+=/-Ccmake.define.\1=/p' build/CMakeCache.txt
)
python -m pip wheel --quiet --no-deps --no-build-isolation --wheel-dir build/raw_wheel . \
  -C build-dir=build/alone -C cmake.define.LARIAT_MPI=OFF -C cmake.define.LARIAT_CUDA=OFF "${shared[@]}"
auditwheel repair --wheel-dir build/wheel build/raw_wheel/*.whl 2>&1 | tail -n 1
python jobs/wheel_licences.py build/wheel/*.whl
