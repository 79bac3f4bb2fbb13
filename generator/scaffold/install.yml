      - name: Install Signpost
        env:
          SIGNPOST_RELEASES: @releases@
        run: |
          : "${SIGNPOST_RELEASES:?Set this repository variable to the address of the release packages}"
          package="signpost-$SIGNPOST_VERSION-$(uname -s)-$(uname -m)"
          cd "$RUNNER_TEMP"
          curl --fail --silent --show-error --location --remote-name-all \
            "$SIGNPOST_RELEASES/$package.tar.gz" "$SIGNPOST_RELEASES/$package.tar.gz.sha256"
          sha256sum --check "$package.tar.gz.sha256"
          tar --extract --file "$package.tar.gz"
          echo "$PWD/$package" >> "$GITHUB_PATH"
