#!/usr/bin/env bash
# Builds against conda-forge's newest C++ libraries and HDF5, and compares the answers with the ordinary build's.
# It needs micromamba. Arguments pin versions, as in jobs/newest_libraries.sh hdf5=1.12.0
set -euo pipefail
# shellcheck source=jobs/common.sh
source "$(dirname "$0")/common.sh"

libraries=$PWD/build/newest/libraries
micromamba create --quiet --yes --prefix "$libraries" --override-channels --channel conda-forge \
  fmt eigen libhwy cli11 nlohmann_json libboost-headers hdf5 libzip "$@" # That HDF5 and this libzip share one OpenSSL.
micromamba list --prefix "$libraries" | grep -E '^ *(fmt|eigen|libhwy|cli11|nlohmann_json|libboost-headers|hdf5) '
build
cmake -S . -B build/newest -G Ninja --log-level=WARNING -DCMAKE_PREFIX_PATH="$libraries" -DHDF5_ROOT="$libraries" \
  -DLARIAT_MPI=OFF -DLARIAT_CUDA=OFF -DCMAKE_EXE_LINKER_FLAGS="-Wl,-rpath,$libraries/lib"
cmake --build build/newest --parallel "$(nproc)" --target lariat_program -- -k 0

for words in "sample examples/diabetes.csv" "sample examples/houses.csv --method wbb" "fit examples/sonar.csv"; do
  # shellcheck disable=SC2086
  {
    build/newest/lariat $words --quiet --output build/newest/new.h5 >/dev/null
    build/lariat $words --quiet --output build/newest/old.h5 >/dev/null
  }
  diff <(build/newest/lariat summary build/newest/old.h5 | grep -Ev '^(File|Run) ') <(build/lariat summary build/newest/new.h5 | grep -Ev '^(File|Run) ')
done
echo "The two builds agree, and read each other's files."
