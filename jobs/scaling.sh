#!/usr/bin/env bash
# The scaling study in one command. See: jobs/scaling.sh --help
set -euo pipefail
# shellcheck source=jobs/common.sh
source "$(dirname "$0")/common.sh"

if [[ ${1:-} == --no-build ]]; then
  shift
else
  use_python jobs/requirements.txt
  build
fi
PYTHONPATH=bench python jobs/scaling.py "$@"
