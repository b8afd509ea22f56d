#!/usr/bin/env bash
# Builds the wheel, which has no MPI, and installs it in a fresh environment. Its package and its command must give the
# ordinary build's numbers, load none of the system's libraries for it, and refuse to run as several tasks.
set -euo pipefail
# shellcheck source=jobs/common.sh
source "$(dirname "$0")/../jobs/common.sh"

build
jobs/wheel.sh
fresh=$(mktemp -d)
trap 'rm -rf "$fresh"' EXIT
python3 -m venv "$fresh"
"$fresh/bin/pip" install --quiet --disable-pip-version-check build/wheel/*.whl
if ldd "$fresh"/lib/*/site-packages/lariat/_core*.so | grep -E '=> (/usr)?/lib.*(mpi|hdf5|blas|fmt|hwy|zip|readstat)'; then exit 1; fi
words=(sample examples/diabetes.csv --device cpu --quiet --format csv)
diff <(build/lariat "${words[@]}") <("$fresh/bin/lariat" "${words[@]}")
mean=$("$fresh/bin/python" -c 'import lariat; print(lariat.sample("examples/diabetes.csv").summary()["mean"][3])')
build/lariat "${words[@]}" | grep "^bmi,coefficient,$mean,"
examples=$PWD/examples
(cd "$fresh" && bin/lariat sample "$examples/houses.csv" --format json | grep '"imputations": [1-9]')
(cd "$fresh" && bin/lariat sample "$examples/wheat.bed" --response-file "$examples/wheat_trials.csv" | grep 'explained all')
refusal=$(launch 2 "$fresh/bin/lariat" "${words[@]}" 2>&1) && exit 1
grep -m 1 "built without MPI" <<<"$refusal"
