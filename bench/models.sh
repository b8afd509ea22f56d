#!/usr/bin/env bash
# Installs the peers, and measures grouped, wide and confounded models. See: bench/models.sh --help
set -euo pipefail
# shellcheck source=jobs/common.sh
source "$(dirname "$0")/../jobs/common.sh"

install_packages time r-cran-glmnet r-cran-lme4 r-cran-mgcv r-cran-rstanarm
use_python bench/requirements.txt
build
python bench/models.py "$@"
