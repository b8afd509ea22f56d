#!/usr/bin/env bash
# The first thing to run on a machine with a GPU: the device tests, and then each method on the CPU and on the GPU.
# All of it goes into one file, to send with a report: jobs/gpu_check.sh [FILE]
set -euo pipefail
# shellcheck source=jobs/common.sh
source "$(dirname "$0")/common.sh"

install_packages catch2
use_python tests/requirements.txt
build -DLARIAT_TESTS=ON
build/lariat devices --device cuda

compare() {
  for device in cpu cuda; do
    TIMEFORMAT="%R s on $device: $*"
    time build/lariat "$@" --device "$device" --quiet --format csv | sed -n 3p || status=1
  done
}

check() {
  local status=0
  build/lariat --version
  nvidia-smi || true
  build/lariat devices
  python -m pytest -q -rs tests/end_to_end/test_cuda*.py || status=1
  compare sample examples/diabetes.csv --method admm --training 100000
  compare sample examples/sonar.csv --method flow --draws 200000
  compare sample examples/diabetes.csv --method gibbs --chains 4096 --draws 2048000
  compare sample examples/sonar.csv --method gibbs --prior-rate 3 --chains 512 --draws 102400 --warmup 200
  compare sample examples/roaches.csv --family negative-binomial --draws 2000000
  compare sample examples/roaches.csv --family poisson --data-layout sharded --draws 200000
  PYTHONPATH=bench python jobs/scaling.py --ranks 1 --dimensions 64 --individuals 65536 --out build/gpu_scaling || status=1
  compare anneal examples/diabetes.csv --restarts 4096
  compare sample examples/diabetes.csv --method wbb --draws 200000
  compare sample examples/diabetes.csv --method bootstrap --draws 10000
  return "$status"
}
check 2>&1 | tee "${1:-build/gpu_check.txt}"
