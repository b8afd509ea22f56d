#!/usr/bin/env bash
# Installs the peers, and measures Lariat beside them. See: bench/run.sh --help
set -euo pipefail
# shellcheck source=jobs/common.sh
source "$(dirname "$0")/../jobs/common.sh"

install_packages catch2 time r-cran-glmnet r-cran-rstanarm r-cran-posterior
use_python bench/requirements.txt
for peer in numpyro skglm; do python -m pip install --quiet "$peer" || echo "Going on without $peer." >&2; done
build -DLARIAT_TESTS=ON
export OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1
python bench/measure.py "$@"
(($#)) || python bench/families.py
