#!/usr/bin/env bash
# Builds, and packs the program, the CUDA back end, their check and their libraries into one archive, for a node that has
# none of our packages. That node needs a C library at least as new as this machine's, and the same major version of
# CUDA. Usage: jobs/bundle.sh [--no-build] [ARCHIVE]
set -euo pipefail
started_in=$PWD
# shellcheck source=jobs/common.sh
source "$(dirname "$0")/common.sh"

if [[ ${1:-} == --no-build ]]; then
  shift
else
  install_packages catch2 xz-utils
  build -DLARIAT_TESTS=ON
fi
archive=$(cd "$started_in" && realpath -m "${1:-lariat-bundle.tar.xz}")
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
mkdir -p "$stage"/lariat/{bin,lib,licences}

files=(build/lariat build/lariat_gpu_check build/tests/libcuda_mock_timed.so)
# The C library's parts must match the node's loader, so they stay behind.
mapfile -t libraries < <(ldd "${files[@]}" |
  awk '$3 ~ /^\// && $1 !~ /^lib(c|m|mvec|dl|rt|pthread|resolv|util)\.so/ { print $3 }' | sort -u)
cp -L "${libraries[@]}" "$stage/lariat/lib"
for library in "${libraries[@]}"; do
  package=$(dpkg-query -S "*/$(basename "$(realpath "$library")")" 2>/dev/null | sed -n '1s/:.*//p') || continue
  cp "/usr/share/doc/$package/copyright" "$stage/lariat/licences/$package" 2>/dev/null || true
done

if [[ -f build/liblariat_cuda.so ]]; then
  files+=(build/liblariat_cuda.so)
else
  echo "This build has no CUDA back end, so the check will run only with --mock." >&2
fi
for file in "${files[@]}"; do strip -o "$stage/lariat/bin/$(basename "$file")" "$file"; done
cp jobs/gpu_check.sh LICENSE "$stage/lariat"
tar -C "$stage" -c lariat | xz -1 --threads=0 >"$archive"
du -h "$archive" >&2
