# shellcheck shell=bash
# Set-up shared by the scripts in this folder. Everything it prints goes to standard error.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build=${SCHEDCTL_BUILD:-$root/build}

build_packages=(
  ca-certificates cmake coinor-libcbc-dev coinor-libipopt-dev g++ libblas-dev libcereal-dev libcli11-dev
  libeigen3-dev libfmt-dev libgmock-dev libgtest-dev libhowardhinnant-date-dev liblapack-dev libsuitesparse-dev
  libsundials-dev libyaml-cpp-dev ninja-build nlohmann-json3-dev pkg-config tzdata
)
# shellcheck disable=SC2034 # The scripts that run tests use it.
test_packages=(coinor-cbc python3-jsonschema python3-numpy python3-scipy python3-yaml)

install_packages() {
  if ! command -v dpkg-query >/dev/null; then
    return 0 # Not Debian: CMake names whatever is missing.
  fi
  local package missing=() elevate=()
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  echo "Installing ${missing[*]}" >&2
  ((EUID == 0)) || elevate=(sudo)
  "${elevate[@]}" apt-get -o DPkg::Lock::Timeout=300 update -qq >&2 </dev/null
  "${elevate[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -o DPkg::Lock::Timeout=300 install -y -qq \
    --no-install-recommends "${missing[@]}" >&2 </dev/null
}

# Builds the given targets. The lock lets many commands start at once, as in a shell sweep.
build_targets() {
  mkdir -p "$build"
  (
    flock 9
    install_packages "${build_packages[@]}"
    [[ -f $build/build.ninja || -f $build/Makefile ]] || cmake -S "$root" -B "$build" -G Ninja
    cmake --build "$build" --parallel "$(nproc)" --target "$@" |
      sed -u -E '/no work to do|Re-checking globbed/d'
  ) 9>"$build/.lock" >&2 </dev/null
}
