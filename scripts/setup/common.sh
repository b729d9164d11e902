# shellcheck shell=bash
# What the scripts share: where things are, and how to install them once.

root=$(dirname "$(dirname "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")")")
cache=${XDG_CACHE_HOME:-$HOME/.cache}/watchman_routes
# shellcheck disable=SC2034  # For the scripts that source this one.
target=$(readlink -m "${CARGO_TARGET_DIR:-$root/target}")

say() { printf '%s\n' "$*" >&2; }

fail() {
  say "error: $*"
  exit 2
}

# Prints the comment at the top of the script.
usage() { sed -n '2,/^set /s/^# \?//p' "$0"; }

# A short name for what comes in on standard input.
digest() { sha256sum | cut -c1-12; }

# quietly COMMAND...: shows the command's output only if it fails.
quietly() {
  local output status=0
  output=$("$@" 2>&1) || status=$?
  ((status == 0)) || say "$output"
  return "$status"
}

# once FOLDER COMMAND...: has the command fill FOLDER, unless that was done before. Other runs, from
# any checkout, wait meanwhile; a run that was interrupted is begun again.
once() {
  local folder=$1
  shift
  [[ -e $folder/ready ]] && return
  mkdir -p "$(dirname "$folder")"
  (
    flock 9
    [[ -e $folder/ready ]] && exit
    rm -rf "$folder"
    "$@" >&2
    touch "$folder/ready"
  ) 9>"$folder.lock"
}

# in_background COMMAND...: starts the command at the lowest priority and in a process group of its
# own, so that `kill -- -$!` ends all of it.
in_background() {
  set -m
  (
    renice -n 19 -p "$BASHPID" >/dev/null
    "$@"
  ) </dev/null &
  set +m
}

missing_packages() {
  local package
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || echo "$package"
  done
}

# need_packages NAME...: installs those Debian packages that are missing.
need_packages() {
  # Other distributions name them differently; there the compiler says what is missing.
  command -v dpkg-query >/dev/null || return 0
  local missing as_root=()
  mapfile -t missing < <(missing_packages "$@")
  ((${#missing[@]})) || return 0
  if ((EUID != 0)); then
    command -v sudo >/dev/null || fail "as root, please run: apt-get install ${missing[*]}"
    as_root=(sudo)
  fi
  say "Installing system packages: ${missing[*]}"
  local apt=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -q -o DPkg::Lock::Timeout=600)
  mkdir -p "$cache"
  (
    flock 9
    quietly "${apt[@]}" update || say "The package lists could not be refreshed; trying those at hand."
    quietly "${apt[@]}" install -y --no-install-recommends "${missing[@]}"
  ) 9>"$cache/apt.lock"
}

# need_python_parts PYTHON: Debian ships its Python's headers and venv module apart from it.
need_python_parts() {
  "$1" -c '
import ensurepip, os, sysconfig
assert os.path.exists(sysconfig.get_path("include") + "/Python.h")' 2>/dev/null ||
    need_packages python3-dev python3-venv
}

# make_venv PYTHON FOLDER REQUIREMENTS [VENV_OPTION...]
make_venv() {
  need_python_parts "$1"
  "$1" -m venv "${@:4}" "$2"
  "$2/bin/python" -m pip install -q --disable-pip-version-check --no-compile -r "$3"
}
