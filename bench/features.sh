#!/usr/bin/env bash
# Installs the peers and both packages, and times every feature through each. See: bench/features.sh --help
set -euo pipefail
# shellcheck source=jobs/common.sh
source "$(dirname "$0")/../jobs/common.sh"

install_packages time python3-dev r-cran-{glmnet,lme4,mass,mgcv,mice,nlme,pscl,survival}
use_python tests/requirements.txt
build -DLARIAT_PYTHON=ON -DPython_EXECUTABLE="$PWD/build/venv/bin/python"
jobs/r_package.sh
mkdir -p build/r/library
LARIAT_BUILD=$PWD/build R CMD INSTALL --library=build/r/library build/lariat_*.tar.gz
R_LIBS=$PWD/build/r/library OPENBLAS_NUM_THREADS=1 python bench/features.py "$@"
