#!/usr/bin/env bash
# Installs the peers of lariat select, and measures its speed and coverage beside them. Arguments go to selection.py.
set -euo pipefail
# shellcheck source=jobs/common.sh
source "$(dirname "$0")/../jobs/common.sh"

install_packages r-cran-glmnet
use_python bench/requirements.txt
python -m pip install --quiet hidimstat torch tqdm
python -m pip install --quiet --no-deps millipede-regression # It pins an old polyagamma, which it does not need here.
build
export OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1
python bench/selection_speed.py
python bench/selection.py "$@"
