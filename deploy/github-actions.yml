# archbot without a server. Copy this file to .github/workflows/archbot.yml.
name: archbot

on:
  pull_request:
    # A new base branch arrives as "edited".
    types: [opened, synchronize, reopened, edited]
  merge_group:

permissions:
  contents: read

concurrency:
  group: archbot-${{ github.ref }}
  cancel-in-progress: true

jobs:
  archbot:
    runs-on: ubuntu-latest
    timeout-minutes: 10
    env:
      BASE: ${{ github.event.merge_group.base_sha || format('origin/{0}', github.base_ref) }}
      HEAD: ${{ github.event.merge_group.head_sha || github.event.pull_request.head.sha }}
    steps:
      - uses: actions/setup-go@v6
        with:
          go-version: "1.26"
          cache: false
      # Name a version here, so that a new rule never surprises a pull request.
      - run: go install github.com/archbot/archbot/cmd/archbot@latest
      - uses: actions/checkout@v5
        with:
          ref: ${{ env.HEAD }}
          fetch-depth: 0 # for the merge base
          persist-credentials: false
      - name: Write the summary
        run: archbot check --base "$BASE" --head "$HEAD" --format markdown >> "$GITHUB_STEP_SUMMARY"
        continue-on-error: true # the next step gives the verdict
      - name: Check the architecture
        run: archbot check --base "$BASE" --head "$HEAD" --format github
