#!/usr/bin/env bash
# Builds the R source package, with the library's sources in it, as build/lariat_VERSION.tar.gz.
# Install it with: R CMD INSTALL build/lariat_*.tar.gz
set -euo pipefail
# shellcheck source=jobs/common.sh
source "$(dirname "$0")/../jobs/common.sh"

install_packages r-base-dev r-cran-cpp11 r-cran-jsonlite r-cran-knitr r-cran-rmarkdown
build
rm -rf build/r
mkdir -p build/r
cp -r bindings/r build/r/lariat
mkdir -p build/r/lariat/tools/core
cp -r CMakeLists.txt cmake include kernels src build/r/lariat/tools/core
cd build
# The vignette needs the package installed, which can use the library that is built already.
LARIAT_BUILD=$PWD R CMD build r/lariat
