#!/usr/bin/env bash
# The calibration study. See: bench/calibrate.sh --help
set -euo pipefail
# shellcheck source=jobs/common.sh
source "$(dirname "$0")/../jobs/common.sh"

use_python bench/requirements.txt
build
OPENBLAS_NUM_THREADS=1 python bench/calibrate.py "$@"
(($#)) || OPENBLAS_NUM_THREADS=1 python bench/calibrate_families.py
