# Takes guest posts, comments and connections from the edge into git, and deploys them.
# In a public repository, GitHub turns a schedule off after 60 days without activity.
# `signpost doctor` reports that, and `gh workflow enable pull.yml` turns it on again.
@revision@
name: Pull

on:
  schedule:
    - cron: "17 */6 * * *"
  workflow_dispatch:

concurrency: pull

permissions:
  contents: write
  actions: write

env:
  SIGNPOST_VERSION: "@version@"

jobs:
  pull:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v5

@install@
      - name: Pull, commit and deploy
        env:
          SIGNPOST_KEY: ${{ secrets.SIGNPOST_KEY }}
          GH_TOKEN: ${{ github.token }}
        run: |
          signpost pull
          git add content
          if git diff --cached --quiet; then exit 0; fi
          # A site that is committed has to keep up with its content.
          if [ -f site/signpost.json ]; then
            signpost build
            git add site
          fi
          git -c user.name=Signpost -c user.email=signpost@users.noreply.github.com \
            commit --quiet --message "Pull from the edge"
          git push
          # A push from a workflow does not start another one by itself.
          gh workflow run deploy.yml --ref "$GITHUB_REF_NAME"
