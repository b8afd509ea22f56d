#!/usr/bin/env bash
# Builds without MPI, and checks that the program gives the ordinary build's numbers and refuses to run as several tasks.
set -euo pipefail
# shellcheck source=jobs/common.sh
source "$(dirname "$0")/../jobs/common.sh"

build
cmake -S . -B build/alone -G Ninja --log-level=WARNING -DLARIAT_MPI=OFF -DLARIAT_CUDA=OFF -DCMAKE_DISABLE_FIND_PACKAGE_MPI=ON
cmake --build build/alone --parallel "$(nproc)" --target lariat_program
if ldd build/alone/lariat | grep libmpi; then exit 1; fi
words=(sample examples/diabetes.csv --device cpu --quiet --format csv)
diff <(build/lariat "${words[@]}") <(build/alone/lariat "${words[@]}")
refusal=$(launch 2 build/alone/lariat "${words[@]}" 2>&1) && exit 1
grep -m 1 "built without MPI" <<<"$refusal"
