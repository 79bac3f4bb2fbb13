#!/bin/sh
# Installs `signpost` and `signpost-peer` for this user, on Linux or macOS.
#
# It takes the archive from its own folder if it is there, and otherwise downloads it. With
# SIGNPOST_BIN, it installs into that folder, and changes nothing else.
set -eu

version='@version@'
releases="@repository@/releases/download/v$version"

give_up() {
  printf 'error: %s\n' "$*" >&2
  exit 1
}

has() { command -v "$1" >/dev/null; }

is_on_path() {
  case ":$PATH:" in *":$1:"*) ;; *) return 1 ;; esac
}

# Puts the release's file NAME into the folder $work.
get() {
  if [ -f "$0" ] && [ -f "$(dirname "$0")/$1" ]; then
    cp "$(dirname "$0")/$1" "$work/"
  elif has curl; then
    curl --fail --silent --show-error --location --retry 3 --output "$work/$1" "$releases/$1"
  else
    wget -q -O "$work/$1" "$releases/$1"
  fi || give_up "cannot download $releases/$1"
}

check_hash() {
  expected=$(cut -d ' ' -f 1 "$1.sha256")
  found=$(if has sha256sum; then sha256sum; else shasum -a 256; fi <"$1" | cut -d ' ' -f 1)
  if [ -z "$found" ] || [ "$found" != "$expected" ]; then
    give_up "the archive does not have the hash that the release states. Nothing was installed. Download it again."
  fi
}

# A folder that is on the PATH already lets the very next command run.
choose_folder() {
  for folder in "$HOME/.local/bin" "$HOME/bin"; do
    is_on_path "$folder" && echo "$folder" && return
  done
  if is_on_path /usr/local/bin && [ -w /usr/local/bin ]; then echo /usr/local/bin; else echo "$HOME/.local/bin"; fi
}

# Has new terminals find ~/.local/bin.
# shellcheck disable=SC2016 # The line is for the shell that reads it later.
add_to_path() {
  line='export PATH="$HOME/.local/bin:$PATH"'
  case ${SHELL:-}:$system in
  */zsh:*) file=${ZDOTDIR:-$HOME}/.zshrc ;;
  */fish:*) file=$HOME/.config/fish/conf.d/signpost.fish line='set --export PATH $HOME/.local/bin $PATH' ;;
  */bash:Linux) file=$HOME/.bashrc ;;
  */bash:*) if [ -f "$HOME/.bash_profile" ]; then file=$HOME/.bash_profile; else file=$HOME/.profile; fi ;;
  *) file=$HOME/.profile ;;
  esac
  mkdir -p "$(dirname "$file")"
  grep -qsxF "$line" "$file" || printf '\n%s\n' "$line" >>"$file"
  echo "$file now puts that folder on the PATH. Open a new terminal, or run this here:"
  echo "  $line"
}

main() {
  system=$(uname -s)
  case $system-$(uname -m) in
  Linux-x86_64 | Linux-aarch64 | Darwin-x86_64 | Darwin-arm64) package=signpost-$version-$system-$(uname -m) ;;
  MINGW* | MSYS*) give_up "on Windows, run this in PowerShell: irm $releases/install.ps1 | iex" ;;
  *) give_up "there is no package for $system on $(uname -m). Install Signpost from source." ;;
  esac
  bin=${SIGNPOST_BIN:-$(choose_folder)}
  # The programs are unpacked beside their place, so that each gets there whole or not at all.
  { mkdir -p "$bin" && work=$(mktemp -d "$bin/.signpost-XXXXXX"); } ||
    give_up "cannot write to $bin. Name another folder in SIGNPOST_BIN."
  trap 'rm -rf "$work"' EXIT
  trap 'exit 1' HUP INT TERM

  get "$package.tar.gz"
  get "$package.tar.gz.sha256"
  check_hash "$work/$package.tar.gz"
  tar -xzof "$work/$package.tar.gz" -C "$work"
  "$work/$package/signpost" --version >/dev/null ||
    give_up "the package does not run here. It takes glibc 2.17 or macOS 11. Install Signpost from source."
  mv -f "$work/$package/signpost-peer" "$work/$package/signpost" "$bin/"

  echo "Installed Signpost $version in $bin."
  if ! is_on_path "$bin"; then
    if [ -n "${SIGNPOST_BIN:-}" ]; then echo "That folder is not on your PATH."; else add_to_path; fi
  elif ! [ "$(command -v signpost)" = "$bin/signpost" ]; then
    echo "Your PATH finds $(command -v signpost) first. Delete that one."
  fi
  has git || echo "Signpost also needs git: https://git-scm.com/downloads"
}

# Nothing runs before this line has arrived, so a download that breaks off does no harm.
main
