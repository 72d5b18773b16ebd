# Shared by the scripts, which source it.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build=$root/build

# Open MPI refuses to run as root unless told twice, and containers usually run as root.
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1

# Installs the missing packages of the given purposes.
install_packages() {
  local package purpose missing=() as_root=()
  if ! command -v apt-get >/dev/null; then
    echo "This is not Debian. Going on as if the equivalents of scripts/packages.txt were installed." >&2
    return
  fi
  while read -r package purpose; do
    if [[ " $* " == *" $purpose "* && $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) != installed ]]; then
      missing+=("$package")
    fi
  done < <(grep -v '^#' "$root/scripts/packages.txt")
  ((${#missing[@]} > 0)) || return 0
  echo "Installing ${missing[*]}"
  ((EUID == 0)) || as_root=(sudo)
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}"
}

# Configures the build folder; arguments go to CMake.
configure() {
  local generator=()
  [[ -f $build/CMakeCache.txt ]] || generator=(-G Ninja)
  cmake -S "$root" -B "$build" "${generator[@]}" --log-level=WARNING "$@" >/dev/null
}

# A compiler needs up to 3 GiB for a unit of deal.II.
n_jobs() {
  local by_memory=$(($(awk '/MemTotal/ {print $2}' /proc/meminfo) / 3000000))
  echo $((by_memory < 1 ? 1 : by_memory < $(nproc) ? by_memory : $(nproc)))
}

build_targets() {
  cmake --build "$build" --parallel "$(n_jobs)" --target "$@"
}
