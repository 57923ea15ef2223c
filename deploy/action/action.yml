name: archbot
description: Review the architecture of a change to Go code, as annotations and a job summary.

inputs:
  base:
    description: The branch, tag or full commit id to compare with. By default it comes from the event.
    default: ""
  fail-on:
    description: The lowest severity that fails the step (critical, warning, info or never). By default, that of .archbot.yml.
    default: ""
  strict:
    description: Set to true to hold the code to the letter of its convention.
    default: "false"
  token:
    description: A token that can read the repository's contents.
    default: ${{ github.token }}

runs:
  using: composite
  steps:
    - id: binary
      name: Name the binary by its source
      shell: bash
      # The runner's copy of an action has no history, and hashFiles sees only the workspace.
      run: |
        cd "$GITHUB_ACTION_PATH/../.."
        source=$(find go.mod go.sum bot cmd fixtures rules deploy/action -type f | LC_ALL=C sort |
          git hash-object --no-filters --stdin-paths | git hash-object --stdin)
        echo "key=archbot-$RUNNER_OS-$RUNNER_ARCH-$source" >>"$GITHUB_OUTPUT"

    - id: cache
      uses: actions/cache/restore@v4
      with:
        key: ${{ steps.binary.outputs.key }}
        path: ${{ runner.temp }}/archbot-bin

    - if: steps.cache.outputs.cache-hit != 'true'
      uses: actions/setup-go@v6
      with:
        go-version: "1.27" # archbot parses with the Go that built it
        cache: false

    - if: steps.cache.outputs.cache-hit != 'true'
      name: Build archbot
      shell: bash
      env:
        CGO_ENABLED: "0"
        GOWORK: "off"
      run: go build -C "$GITHUB_ACTION_PATH/../.." -buildvcs=false -trimpath -ldflags='-s -w' -o "$RUNNER_TEMP/archbot-bin/" ./cmd/archbot

    # Saved before the check, since a job that fails would save nothing at its end.
    - if: steps.cache.outputs.cache-hit != 'true'
      uses: actions/cache/save@v4
      with:
        key: ${{ steps.binary.outputs.key }}
        path: ${{ runner.temp }}/archbot-bin

    - name: Check the architecture
      shell: bash
      env:
        ARCHBOT: ${{ runner.temp }}/archbot-bin/archbot
        BASE: >-
          ${{ inputs.base
          || github.event.merge_group.base_sha
          || (github.event.pull_request && format('refs/heads/{0}', github.event.pull_request.base.ref))
          || github.event.before }}
        HEAD: ${{ github.event.merge_group.head_sha || github.event.pull_request.head.sha || github.sha }}
        FAIL_ON: ${{ inputs.fail-on }}
        STRICT: ${{ inputs.strict }}
        TOKEN: ${{ inputs.token }}
      run: bash "$GITHUB_ACTION_PATH/check.sh"
