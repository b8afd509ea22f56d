#!/usr/bin/env bash
# The first thing to run on a machine with a GPU. It checks that each method agrees with the CPU, then times it against
# all the host's cores, and writes gpu_check.txt. It takes under ten minutes, and 4 GB in $TMPDIR.
#   gpu_check.sh [--mock] [WORD...]
# Words choose the cases whose titles have them. With --mock it checks the emulated device, and times nothing.
# In the archive that jobs/bundle.sh makes, it needs no network, compiler or root. In the sources it first builds one.
set -euo pipefail
here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

if [[ ! -x $here/bin/lariat ]]; then
  "$here/bundle.sh" "$scratch/bundle.tar.xz"
  tar -xf "$scratch/bundle.tar.xz" -C "$scratch"
  here=$scratch/lariat
fi

export LD_LIBRARY_PATH=$here/lib:${LD_LIBRARY_PATH:+$LD_LIBRARY_PATH:}${CUDA_HOME:-/usr/local/cuda}/lib64
if [[ ${1:-} == --mock ]]; then
  export LARIAT_CUDA_MODULE=$here/bin/libcuda_mock_timed.so
  shift
  (($#)) || set -- agree:
fi

check() {
  "$here/bin/lariat" --version
  grep -m 1 'model name' /proc/cpuinfo || true
  nvidia-smi --query-gpu=name,driver_version,memory.total --format=csv,noheader 2>/dev/null || true
  "$here/bin/lariat" devices --device cuda
  cd "$scratch"
  "$here/bin/lariat_gpu_check" "$here/bin/lariat" "$@"
}
check "$@" 2>&1 | tee gpu_check.txt
