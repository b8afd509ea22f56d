#!/usr/bin/env bash
# Reruns each paper's experiment, and writes its report into results/papers.
# Data beyond examples/ are looked for in $LARIAT_EXTRA/data; examples/README.md says where they are published.
set -euo pipefail
# shellcheck source=jobs/common.sh
source "$(dirname "$0")/common.sh"

use_python jobs/requirements.txt
build
out=results/papers
mkdir -p "$out"
extra=${LARIAT_EXTRA:-.}/data
results=()

# run NAME COMMAND...: keeps the result for the next report, and its table beside it.
# One figure is of a poor map. A run that fails its diagnostics still warns, and its report says so.
run() {
  echo "lariat ${*:2}"
  build/lariat "${@:2}" --quiet --allow-unconverged -o "$out/$1.h5" >"$out/$1.txt"
  results+=("$out/$1.h5")
}

report() {
  build/lariat report "${results[@]}" -o "$out/$1.html"
  results=()
}

has() { [[ -e $extra/$1 ]] || ! echo "Skipped: $1 is not in \$LARIAT_EXTRA/data." >&2; }

# compare NAME DATA FLAGS...: the chapter's three kinds of standard error.
compare() {
  run "$1-path" path "${@:2}"
  run "$1-refit" refit "${@:2}"
  run "$1-bootstrap" sample "${@:2}" --method bootstrap
  run "$1-bayes" sample "${@:2}" --prior laplace --errors model
  report "uncertainty-$1"
}

diabetes=(examples/diabetes.csv --scale norm)
run admm sample "${diabetes[@]}" --method admm --prior-rate 0.237 --sigma 54 --draws 10000
run gibbs-fixed-sigma sample "${diabetes[@]}" --method gibbs --prior-rate 0.237 --sigma 54 --draws 10000
run gibbs sample "${diabetes[@]}" --method gibbs --prior-rate 0.237 --draws 10000
run lasso fit "${diabetes[@]}"
report transport
run path-lasso path "${diabetes[@]}"
for method in gibbs admm; do run "path-$method" path "${diabetes[@]}" --method "$method"; done
report transport-paths
run recipe sample "${diabetes[@]}" --method admm --basis laplace --order 3 --training 500 --sigma 54
report transport-recipe

for target in joint marginal; do run "$target" anneal "${diabetes[@]}" --prior-rate 0.237 --target "$target"; done
report annealing

sonar48=(examples/sonar.csv --exclude "$(seq -s, -f V%g 49 60)" --coefficients scaled)
compare sonar48 "${sonar48[@]}"
run table-1.3 refit "${sonar48[@]}" --lambda 0.02315
report uncertainty-table-1.3
compare sonar60 examples/sonar.csv
if has gaia.csv; then
  gaia=("$extra/gaia.csv" --coefficients scaled)
  compare gaia "${gaia[@]}"
  run table-1.1 refit "${gaia[@]}" --lambda 2.169427
  run table-1.2 sample "${gaia[@]}" --method bootstrap --lambda 2.169427
  report uncertainty-tables-1.1-1.2
fi

PYTHONPATH=bench python jobs/one_observation.py "$out/weighted-bootstrap-means.png"
for weight in fixed shared; do run "wbb-$weight" sample examples/diabetes.csv --method wbb --prior-weight "$weight"; done
run bridge sample examples/diabetes.csv --prior bridge --draws 20000
report weighted-bootstrap
run trend trend examples/curve.csv --position x --lambda 100000 --keep-data
report weighted-bootstrap-trend
if has mnist_5k.csv.gz; then
  run digits neural "$extra/mnist_5k.csv.gz" --train-rows 500 --draws 200
  report weighted-bootstrap-digits
fi

for prior in laplace horseshoe t horseshoe-like; do run "network-$prior" network examples/edges.csv --prior "$prior"; done
run network-em network examples/edges.csv --method em
for prior in horseshoe horseshoe-pg; do run "network-lla-$prior" network examples/edges.csv --method lla --prior "$prior"; done
report networks
if has enron_monthly.csv; then
  run enron network "$extra/enron_monthly.csv" --holdout 5
  report networks-enron
fi
