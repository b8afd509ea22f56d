#!/usr/bin/env bash
# Fuzzes each parser for so many seconds (default 60), under the address and undefined-behaviour sanitizers.
# Further arguments name the parsers to fuzz, as in: tests/fuzz/run.sh 600 table formula
set -euo pipefail
# shellcheck source=jobs/common.sh
source "$(dirname "$0")/../../jobs/common.sh"

install_packages "${BUILD_PACKAGES[@]}" clang libclang-rt-dev
cmake -S tests/fuzz -B build/fuzz -G Ninja -DCMAKE_CXX_COMPILER=clang++ -DCMAKE_CXX_COMPILER_LAUNCHER=ccache --log-level=WARNING
cmake --build build/fuzz --parallel "$(nproc)"

corpus=build/fuzz/corpus
mkdir -p "$corpus"/{table,edges,idx,dates,record,checkpoint,flags,quantities,workbook,archive,statistics,sparse,formula,priors,plink}
head -5 examples/diabetes.csv >"$corpus/table/plain"
printf 'Title\r\n;"a b";y\r\n1;1.234,5;x\r\n2;NA;"y"\r\n' >"$corpus/table/spreadsheet"
printf 'time,source,target\n2020-01,a,b\n2020-02,b,7\n' >"$corpus/edges/plain"
printf '\0\0\10\1\0\0\0\2ab\0\0\10\1\0\0\0\2cd' >"$corpus/idx/plain"
printf '2020-02-29T10:00:01.5Z,31.12.1999' >"$corpus/dates/plain"
printf "(US\$1,200.50 kg)" >"$corpus/quantities/plain"
printf '+1 qid:2 1:0.5 7:-2 # note\n-1 0:1e3\n' >"$corpus/sparse/svmlight"
printf '%%%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n1 1 0.5\n3 2 -1\n' >"$corpus/sparse/market"
printf '%s' "y ~ . - a + log(x)*\`b c\` + s(x, by = g) + (1 + x || g/h) + offset(e) + I(x^2) + poly(x, 3)" >"$corpus/formula/plain"
printf '%s' "a ~ normal(0, 0.5); \`b=c : A\` ~ student(3, -1, 2e1); (sigma) ~ flat" >"$corpus/priors/plain"
printf '1 rs1 0 5 A G\nX . 0 -1 C T\n\1f a 0 0 1 -9\nf b 0 0 2 1\n\1\154\033\001\016\004' >"$corpus/plink/plain"
cp tests/cases/{percent_and_money,total_row,dates,numeric_header,top_coded}.csv "$corpus/table"
cp tests/fuzz/seeds/parts.txt "$corpus/workbook"
cp tests/fuzz/seeds/small.xlsx "$corpus/archive"
cp tests/fuzz/seeds/small.{sav,dta,xpt,sas7bdat} "$corpus/statistics"
head -c 2000 tests/formats/v1_admm.checkpoint >"$corpus/checkpoint/start"

fuzz() {
  local log=build/fuzz/$2.log
  if ! LARIAT_FUZZ=$2 build/fuzz/fuzz_parsers -max_total_time="$1" -seed=1 -timeout=10 -max_len=20000 \
    -artifact_prefix=build/fuzz/ "build/fuzz/corpus/$2" 2>"$log"; then
    tail -40 "$log"
    return 1
  fi
  echo "fuzz $2: $(tail -1 "$log")"
}
export -f fuzz

parsers=("${@:2}")
((${#parsers[@]} > 0)) || mapfile -t parsers < <(ls "$corpus")
printf '%s\n' "${parsers[@]}" | xargs -P "$(nproc)" -n 1 bash -c 'fuzz "$@"' fuzz "${1:-60}"
