#!/usr/bin/env bash
# Builds the R package, runs R CMD check on it with its vignette, and compares its numbers with the program's.
set -euo pipefail
# shellcheck source=jobs/common.sh
source "$(dirname "$0")/../jobs/common.sh"

install_packages r-cran-{matrix,posterior,survival,bayesplot,coda,emmeans,generics,lme4,loo,mice,nlme,rstantools}
use_python tests/requirements.txt
jobs/r_package.sh
# With no repositories, the check does not look for them on the network.
echo 'options(repos = character())' >build/r/profile.R
(cd build && LC_ALL=C.UTF-8 R_PROFILE_USER=$PWD/r/profile.R LARIAT_BUILD=$PWD R CMD check --no-manual lariat_*.tar.gz)
if grep -E '^Status:.*(ERROR|WARNING)' build/lariat.Rcheck/00check.log; then exit 1; fi
LARIAT_R=1 python -m pytest -q -n "$(nproc)" tests/bindings/test_r.py
