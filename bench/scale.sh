#!/usr/bin/env bash
# Installs the peers, and measures Lariat beside them on large data. See: bench/scale.sh --help
set -euo pipefail
# shellcheck source=jobs/common.sh
source "$(dirname "$0")/../jobs/common.sh"

install_packages time r-cran-glmnet
use_python bench/requirements.txt
[[ -x build/adelie/bin/python ]] || { python -m venv build/adelie && build/adelie/bin/pip install --quiet adelie; } || rm -rf build/adelie
build
python bench/scale.py "$@"
