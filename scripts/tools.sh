# shellcheck shell=bash
# Finds the tools that the tests need, and installs those that are missing. To be sourced.
# Running Signpost itself needs none of them.

tools=${SIGNPOST_TOOLS:-${XDG_CACHE_HOME:-$HOME/.cache}/signpost-tools}
mkdir -p "$tools/bin"
export PATH="$tools/python/bin:$tools/bin:$PATH"

has() { command -v "$1" >/dev/null; }

progress() { printf '==> %s\n' "$*" >&2; }

give_up() {
  printf 'error: %s\n' "$*" >&2
  exit 1
}

# from_conda FOLDER PACKAGE...
from_conda() {
  has micromamba || return 1
  progress "Installing ${*:2} from conda-forge"
  micromamba create --yes --quiet --prefix "$tools/$1" --channel conda-forge "${@:2}" >&2
}

# from_debian PACKAGE...
from_debian() {
  local as_root=()
  has apt-get || return 1
  [ "$(id -u)" = 0 ] || as_root=(sudo --non-interactive)
  progress "Installing $* from Debian"
  "${as_root[@]}" apt-get update -qq >&2 &&
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "$@" >&2
}

# need PROGRAM: one whose package has the same name.
need() {
  has "$1" && return
  if from_conda "$1" "$1"; then
    ln -sf "$tools/$1/bin/$1" "$tools/bin/$1"
  else
    from_debian "$1" || give_up "the tests need $1; install it, or micromamba"
  fi
}

# is_stale STAMP FILE: whether FILE has changed since it was copied to STAMP.
is_stale() { ! cmp -s "$1" "$2"; }

need_python() {
  is_stale "$tools/python/requirements.txt" tests/requirements.txt || return 0
  progress "Installing the Python packages of the tests"
  python3 -m venv "$tools/python"
  "$tools/python/bin/pip" install --quiet --disable-pip-version-check --requirement tests/requirements.txt
  cp tests/requirements.txt "$tools/python/"
}
