#!/usr/bin/env bash
# Installs what is missing, builds Lariat, and samples the diabetes posterior in two ways.
set -euo pipefail
# shellcheck source=jobs/common.sh
source "$(dirname "$0")/common.sh"

build
mkdir -p results

echo -e "\n== The default method =="
build/lariat sample examples/diabetes.csv --scale norm -o results/diabetes_flow.h5

echo -e "\n== Consensus ADMM on two ranks =="
launch 2 build/lariat sample examples/diabetes.csv --method admm --scale norm -o results/diabetes.h5

echo
build/lariat report results/diabetes_flow.h5 results/diabetes.h5 -o results/diabetes.html
echo "Open results/diabetes.html in a browser. For your own data: build/lariat sample FILE.csv"
