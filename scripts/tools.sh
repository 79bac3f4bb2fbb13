# shellcheck shell=bash
# Finds the tools that the tests need, and installs those that are missing. To be sourced.
# Running Signpost itself needs none of them.

tools=${SIGNPOST_TOOLS:-${XDG_CACHE_HOME:-$HOME/.cache}/signpost-tools}
mkdir -p "$tools/bin"
export PATH="$tools/python/bin:$tools/bin:$PATH"

has() { command -v "$1" >/dev/null; }

source scripts/openssl.sh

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
  if [ -z "${has_debian_lists:-}" ]; then
    "${as_root[@]}" apt-get update -qq >&2 || return 1
    has_debian_lists=1
  fi
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "$@" >/dev/null
}

# need PROGRAM: installs the package of the same name, unless the program is there.
need() {
  has "$1" && return
  if from_conda "$1" "$1"; then
    ln -sf "$tools/$1/bin/$1" "$tools/bin/$1"
  else
    from_debian "$1" || give_up "the tests need $1; install it, or micromamba"
  fi
}

# from_crates CRATE@VERSION [OPTION...]
# The program is not optimised, because that would take longer than all its runs.
from_crates() {
  progress "Compiling $1"
  # In our own target folder, it would wait for the lock of a build that runs meanwhile.
  env -u CARGO_TARGET_DIR CARGO_PROFILE_DEV_DEBUG=false CARGO_INCREMENTAL=0 \
    cargo install --quiet --debug --root "$tools" "$@"
}

# is_stale STAMP FILE: whether FILE has changed since it was copied to STAMP.
is_stale() { ! cmp -s "$1" "$2"; }

# from_npm FOLDER DESCRIPTION: installs the packages in that folder's lock file.
from_npm() {
  is_stale "$1/node_modules/.installed" "$1/package-lock.json" || return 0
  progress "Installing $2"
  (cd "$1" && npm ci --no-audit --no-fund >&2)
  cp "$1/package-lock.json" "$1/node_modules/.installed"
}

need_python() {
  is_stale "$tools/python/requirements.txt" tests/requirements.txt || return 0
  progress "Installing the Python packages of the tests"
  python3 -m venv "$tools/python"
  "$tools/python/bin/pip" install --quiet --no-compile --disable-pip-version-check --requirement tests/requirements.txt
  cp tests/requirements.txt "$tools/python/"
}

# Wrangler needs Node 22.19 or later.
need_node() {
  local is_recent='const [major, minor] = process.versions.node.split("."); process.exit(major * 100 + +minor >= 2219 ? 0 : 1)'
  if ! node --eval "$is_recent" 2>/dev/null; then
    from_conda node nodejs=24 || give_up "the tests need Node 22.19 or later; install it, or micromamba"
    ln -sf "$tools"/node/bin/{node,npm,npx} "$tools/bin/"
    hash -r
  fi
  from_npm . wrangler
  export PATH="$PATH:$PWD/node_modules/.bin"
}

need_browser_tools() {
  need_node
  from_npm tests/browser "Playwright, axe and the linters"
  [ -n "${CHROMIUM:-}" ] || has chromium || has chromium-browser || has google-chrome ||
    from_debian chromium fonts-dejavu-core || give_up "the tests need Chromium; install it, or name it in CHROMIUM"
}

# WebKit and Firefox, each with its WebDriver. Only the long run uses them.
need_other_engines() {
  { has WebKitWebDriver && has xvfb-run; } || from_debian webkit2gtk-driver xvfb xauth ||
    give_up "the long run needs WebKitWebDriver and xvfb-run; install them"
  has firefox || from_debian firefox-esr || give_up "the long run needs Firefox; install it"
  need geckodriver
}

# The programs that `post` converts photos and videos with, and heif-enc to make its input.
need_converters() {
  { has ffmpeg && has heif-enc; } || from_debian ffmpeg libheif-examples ||
    give_up "the tests need ffmpeg and libheif's programs; install them"
  # Debian and Ubuntu have packaged the codecs apart since libheif 1.16.
  heif-enc --list-encoders 2>/dev/null | grep x265 >/dev/null || from_debian libheif-plugin-x265 libheif-plugin-libde265 ||
    give_up "the tests need a libheif with the encoder x265"
}

# A real S3 server, for the tests of the bucket.
need_seaweedfs() {
  has weed && return
  from_conda seaweedfs seaweedfs || give_up "the tests need SeaweedFS; install it, or micromamba"
  ln -sf "$tools/seaweedfs/bin/weed" "$tools/bin/weed"
}

need_wasm_target() {
  [ ! -d "$(rustc --print target-libdir --target wasm32-unknown-unknown)" ] || return 0
  if [ ! -x "$tools/rust-wasm/bin/cargo" ]; then
    rustup target add wasm32-unknown-unknown 2>/dev/null && return
    from_conda rust-wasm rust=1.96.0 rust-std-wasm32-unknown-unknown=1.96.0 ||
      give_up "the tests need Rust's target wasm32-unknown-unknown; install rustup or micromamba"
  fi
  export SIGNPOST_WORKER_TOOLCHAIN="$tools/rust-wasm/bin"
}

# No registry that these scripts use has the two ready-built.
need_worker_build() {
  local bindgen
  bindgen=$(cargo pkgid wasm-bindgen)
  bindgen=${bindgen##*@}
  [ "$(wasm-bindgen --version 2>/dev/null)" = "wasm-bindgen $bindgen" ] ||
    from_crates "wasm-bindgen-cli@$bindgen" --bin wasm-bindgen
  has worker-build || from_crates worker-build@0.8.7 --locked --bin worker-build
}

# With these, worker-build compiles the Worker and downloads no helper of its own.
need_worker_tools() {
  need_wasm_target
  need_worker_build
  need_node
  WASM_BINDGEN_BIN=$(command -v wasm-bindgen)
  export WASM_BINDGEN_BIN
  export WASM_OPT_BIN="$PWD/node_modules/.bin/wasm-opt"
  export ESBUILD_BIN="$PWD/node_modules/.bin/esbuild"
}

# What links a release for Linux. It has an environment of its own, since no test needs it.
need_zig() {
  if [ ! -x "$tools/zig/bin/cargo-zigbuild" ]; then
    progress "Installing Zig and cargo-zigbuild"
    python3 -m venv "$tools/zig"
    "$tools/zig/bin/pip" install --quiet --disable-pip-version-check ziglang==0.17.0 cargo-zigbuild==0.24.0
  fi
  export PATH="$PATH:$tools/zig/bin" CARGO_ZIGBUILD_PYTHON_PATH="$tools/zig/bin/python3"
}

# Everything that `scripts/test` runs. A second call installs nothing, and only sets the variables.
need_test_tools() {
  need age
  need openssl
  [ "$(uname)" != Linux ] || need strace
  need actionlint
  need_converters
  need_seaweedfs
  need_python
  need_browser_tools
  [ -z "${SIGNPOST_TEST_LONG:-}" ] || need_other_engines
  from_npm tests/peers "js-libp2p and the x402 client"
  need_worker_tools
}
