# shellcheck shell=bash
# Installing, building and launching, for the other scripts to source. They run from the repository's root.

cd "$(dirname "${BASH_SOURCE[0]}")/.." || exit 1

BUILD_PACKAGES=(g++ gcc cmake ninja-build ccache pkg-config libopenmpi-dev openmpi-bin libeigen3-dev libhdf5-dev libhwy-dev
  librandom123-dev libboost-dev libcerf-dev libcli11-dev libfmt-dev nlohmann-json3-dev zlib1g-dev libopenblas-dev liblapacke-dev
  libzip-dev libpugixml-dev libreadstat-dev libutf8proc-dev libfast-float-dev libhowardhinnant-date-dev liblzf-dev libhts-dev)

# Needs root, or sudo, only when something is missing.
install_packages() {
  local missing=() as_root=() package
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian or Ubuntu. Going on in the hope that you have: $*" >&2
    return
  fi
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  echo "Installing ${missing[*]}" >&2
  ((EUID == 0)) || as_root=(sudo)
  "${as_root[@]}" apt-get update -qq >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# Puts a Python with the requirements in the given files first on the PATH.
use_python() {
  local file
  install_packages python3 python3-venv
  [[ -x build/venv/bin/python ]] || python3 -m venv --system-site-packages build/venv
  export PATH="$PWD/build/venv/bin:$PATH"
  for file in "$@"; do python -m pip install --quiet --disable-pip-version-check -r "$file"; done
}

# The arguments go to CMake.
build() {
  install_packages "${BUILD_PACKAGES[@]}"
  cmake -S . -B build -G Ninja --log-level=WARNING "$@" >&2
  cmake --build build --parallel "$(nproc)" >&2
}

# Containers often run as root, on fewer cores than ranks.
launch() {
  local ranks=$1 flags=()
  shift
  ((EUID != 0)) || flags+=(--allow-run-as-root)
  mpirun "${flags[@]}" --oversubscribe -n "$ranks" "$@"
}
