# shellcheck shell=bash
# Lets Cargo use the system's OpenSSL, if its headers are installed. To be sourced.
# Otherwise Cargo compiles OpenSSL for josekit, which is a third of a first build.
if pkg-config --atleast-version=3 openssl 2>/dev/null; then export OPENSSL_NO_VENDOR=1; fi
