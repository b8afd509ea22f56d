#!/usr/bin/env bash
# Runs the tests in a build of their own under sanitizers. Further arguments go to pytest.
#   tests/sanitize.sh address,undefined
#   tests/sanitize.sh thread -k one_process    (Open MPI's own locks give false alarms.)
# With "avx2" or "scalar" it runs the ordinary build on that instruction set instead.
set -euo pipefail
# shellcheck source=jobs/common.sh
source "$(dirname "$0")/../jobs/common.sh"

kind=${1:?Name the sanitizers, as in address,undefined}
shift
install_packages "${BUILD_PACKAGES[@]}" catch2
use_python tests/requirements.txt
if [[ $kind == @(avx2|scalar) ]]; then
  build -DLARIAT_TESTS=ON
  LARIAT_SIMD=$kind exec python -m pytest -q -n "$(nproc)" tests "$@"
fi

export LARIAT_BUILD=$PWD/build/${kind/,/-}
export ASAN_OPTIONS=detect_leaks=0 # Open MPI never frees its own memory.
export OPENBLAS_NUM_THREADS=1      # As in a run. The sanitizer cannot see how its threads wait for each other.
export LARIAT_HANG_SECONDS=1800    # Under sanitizers the kernels are tens of times slower.
export TSAN_OPTIONS="suppressions=$PWD/tests/thread_sanitizer.txt"
cmake -S . -B "$LARIAT_BUILD" -G Ninja -DLARIAT_TESTS=ON -DLARIAT_CUDA=OFF -DLARIAT_SANITIZE="$kind" -DCMAKE_CXX_FLAGS_RELEASE=-O1
cmake --build "$LARIAT_BUILD" --parallel "$(nproc)" --target lariat_program lariat_tests lariat_on_communicator
ctest --test-dir "$LARIAT_BUILD" --output-on-failure --parallel "$(nproc)"
# Sanitizers reserve terabytes of addresses, and the CUDA mock and the package are built without them.
python -m pytest -q -n "$(nproc)" tests/end_to_end --ignore=tests/end_to_end/test_{cuda,cuda_large,hosts,install,releases}.py -k "not gigabyte and not shared_library" "$@"
