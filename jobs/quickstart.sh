#!/usr/bin/env bash
# Installs what is missing, builds Lariat, samples two example tables, and writes their reports.
# Given a table, and any flags of `lariat sample`, it samples that one instead.
set -euo pipefail
table=${1:+$(realpath "$1")}
# shellcheck source=jobs/common.sh
source "$(dirname "$0")/common.sh"

sample_and_report() {
  local name
  name=results/$(basename "${1%%.gz}")
  name=${name%.*}
  echo -e "\n== ${1##*/} =="
  build/lariat sample "$@" -o "$name.h5"
  build/lariat report "$name.h5" -o "$name.html" >/dev/null
  echo "Open $name.html in a browser."
}

build
mkdir -p results
if [[ -n $table ]]; then
  sample_and_report "$table" "${@:2}"
  exit
fi

echo -e "\n== The default method =="
build/lariat sample examples/diabetes.csv --scale norm -o results/diabetes_flow.h5

echo -e "\n== Consensus ADMM on two ranks =="
launch 2 build/lariat sample examples/diabetes.csv --method admm --scale norm -o results/diabetes.h5

echo
build/lariat report results/diabetes_flow.h5 results/diabetes.h5 -o results/diabetes.html >/dev/null
echo "Open results/diabetes.html in a browser."

sample_and_report examples/houses.csv
echo "For your own data: build/lariat sample FILE"
