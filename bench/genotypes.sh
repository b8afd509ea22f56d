#!/usr/bin/env bash
# Installs the peers, and measures fits to genotypes. See: bench/genotypes.sh --help
# Debian lacks the R package BGLR, and conda-forge has it as r-bglr. LARIAT_BGLR may name an Rscript that has it.
set -euo pipefail
# shellcheck source=jobs/common.sh
source "$(dirname "$0")/../jobs/common.sh"

install_packages time r-cran-susier
use_python bench/requirements.txt
build
python bench/genotypes.py "$@"
