# Builds, checks and deploys the profile on every push. `signpost doctor` lists what it needs.
@revision@
name: Deploy

on:
  push:
    branches: ["@branch@"]
  workflow_dispatch:

concurrency: deploy

permissions:
@permissions@

env:
  SIGNPOST_VERSION: "@version@"

jobs:
  deploy:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v5

      - uses: actions/cache@v5
        with:
          path: .signpost/cache
          key: signpost-${{ github.sha }}
          restore-keys: signpost-

@install@@node@
      - name: Build, check and deploy
        env:
          SIGNPOST_KEY: ${{ secrets.SIGNPOST_KEY }}@secrets@
        run: |
          # A site that was built at home and committed is deployed as it is, with no secret.
          if [ -f site/signpost.json ]; then
            signpost deploy --prebuilt
          else
            signpost deploy
          fi@after@
