#!/usr/bin/env bash
# Builds the manual as a site with search, into site/. To read it: python3 -m http.server --bind 127.0.0.1 -d site
set -euo pipefail
# shellcheck source=jobs/common.sh
source "$(dirname "$0")/common.sh"

use_python docs/requirements.txt
NO_MKDOCS_2_WARNING=1 python -m mkdocs build --strict --quiet
