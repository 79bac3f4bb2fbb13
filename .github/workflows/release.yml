# On a tag such as v0.1.0: makes a package for each platform, with its checksum, and drafts a release.
name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  # The Worker is the same on every platform, so it is compiled once.
  worker:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v5
      - name: Compile the Worker
        run: |
          version=$(cargo pkgid signpost)
          test "v${version##*[#@]}" = "$GITHUB_REF_NAME"
          source scripts/tools.sh
          need_worker_tools
          cargo run --locked -- worker --out worker
      - uses: actions/upload-artifact@v4
        with:
          name: worker
          path: worker

  package:
    needs: worker
    strategy:
      matrix:
        # The oldest Ubuntu, so that the binary runs with an older C library too.
        os: [ubuntu-22.04, ubuntu-22.04-arm, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/download-artifact@v5
        with:
          name: worker
          path: worker
      - name: Make the package
        shell: bash
        env:
          SIGNPOST_BUILT_WORKER: ${{ github.workspace }}/worker
          # The Perl that comes with Git for Windows cannot configure OpenSSL.
          OPENSSL_SRC_PERL: ${{ runner.os == 'Windows' && 'C:/Strawberry/perl/bin/perl.exe' || 'perl' }}
        run: scripts/package packages
      - uses: actions/upload-artifact@v4
        with:
          name: package-${{ matrix.os }}
          path: packages

  release:
    needs: package
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v5
        with:
          pattern: package-*
          merge-multiple: true
      - name: Draft the release
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          sha256sum --check ./*.sha256
          gh release create "$GITHUB_REF_NAME" --repo "$GITHUB_REPOSITORY" --draft ./signpost-*
