#!/usr/bin/env bash
# Installs the peers, and times the hardest kinds of table beside them. See: bench/targets.sh --help
set -euo pipefail
# shellcheck source=jobs/common.sh
source "$(dirname "$0")/../jobs/common.sh"

install_packages time python3-dev r-cran-{glmnet,lme4,mgcv,nlme,pscl}
use_python tests/requirements.txt
build -DLARIAT_PYTHON=ON -DPython_EXECUTABLE="$PWD/build/venv/bin/python"
OPENBLAS_NUM_THREADS=1 python bench/targets.py "$@"
