# On a tag such as v0.1.0: makes the packages for each platform, installs them there, and publishes them.
name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  # The Worker is the same on every platform, so it is compiled once.
  worker:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v6
      - name: Compile the Worker
        run: |
          version=$(cargo pkgid signpost)
          test "v${version##*[#@]}" = "$GITHUB_REF_NAME"
          source scripts/tools.sh
          need_worker_tools
          cargo run --locked -- worker --out worker
      - uses: actions/upload-artifact@v7
        with:
          name: worker
          path: worker

  package:
    needs: worker
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, ubuntu-24.04-arm, macos-26, macos-26-intel, windows-2025]
    runs-on: ${{ matrix.os }}
    steps:
      # What the binary embeds has to be the same on every platform.
      - name: Keep line ends as they are
        run: git config --global core.autocrlf false
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - uses: actions/download-artifact@v8
        with:
          name: worker
          path: worker
      - name: Make the packages
        env:
          SIGNPOST_REPOSITORY: ${{ github.server_url }}/${{ github.repository }}
          SIGNPOST_BUILT_WORKER: ${{ github.workspace }}/worker
          # The Perl that comes with Git for Windows cannot configure OpenSSL.
          OPENSSL_SRC_PERL: ${{ runner.os == 'Windows' && 'C:/Strawberry/perl/bin/perl.exe' || 'perl' }}
        run: scripts/package packages
      - name: Install the archive and the wheel, and build a profile
        env:
          SIGNPOST_BIN: ${{ runner.temp }}/bin
          SIGNPOST_HOME: ${{ runner.temp }}/home
        run: |
          if [ "$RUNNER_OS" = Windows ]; then powershell -File packages/install.ps1; else sh packages/install.sh; fi
          "$SIGNPOST_BIN/signpost-peer" --version
          "$SIGNPOST_BIN/signpost" init "$RUNNER_TEMP/profile" --name Alice
          "$SIGNPOST_BIN/signpost" -C "$RUNNER_TEMP/profile" post Hello --to family --photo "$PWD/content/sunflower.jpg"
          "$SIGNPOST_BIN/signpost" -C "$RUNNER_TEMP/profile" build
          python3 -m pip install --no-index packages/*.whl
          signpost --version
      - uses: actions/upload-artifact@v7
        with:
          name: package-${{ matrix.os }}
          path: packages/signpost-*
      # Every platform writes the same install scripts.
      - if: matrix.os == 'ubuntu-24.04'
        uses: actions/upload-artifact@v7
        with:
          name: package-install-scripts
          path: packages/install.*

  release:
    needs: package
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v8
        with:
          pattern: package-*
          merge-multiple: true
      - name: Publish the release
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          sha256sum --check ./*.sha256
          gh release create "$GITHUB_REF_NAME" --repo "$GITHUB_REPOSITORY" --verify-tag --generate-notes \
            ./signpost-* ./install.*
