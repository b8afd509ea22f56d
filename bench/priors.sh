#!/usr/bin/env bash
# Installs nutpie and R's peers, and times the models with priors of their own and the further responses beside them.
# The posteriors need LARIAT_EXTRA to name a folder that holds posteriordb/.
set -euo pipefail
# shellcheck source=jobs/common.sh
source "$(dirname "$0")/../jobs/common.sh"

install_packages r-cran-{mgcv,nlme,survival}
use_python bench/requirements.txt
build
# PyMC pins its own versions of the common packages.
python -m venv build/nutpie
build/nutpie/bin/pip install --quiet nutpie pymc numba pandas
OPENBLAS_NUM_THREADS=1 build/nutpie/bin/python bench/priors.py "$@"
