#!/usr/bin/env bash
# Installs mice, and measures multiple imputation beside it and against known truths.
set -euo pipefail
# shellcheck source=jobs/common.sh
source "$(dirname "$0")/../jobs/common.sh"

install_packages time r-cran-mice r-cran-lme4
use_python bench/requirements.txt
jobs/r_package.sh
export OPENBLAS_NUM_THREADS=1
mkdir -p build/r/library
LARIAT_BUILD=$PWD/build R CMD INSTALL --library=build/r/library build/lariat_*.tar.gz
R_LIBS=build/r/library Rscript bench/missing.R
python bench/missing.py "$@"
