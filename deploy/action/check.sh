#!/usr/bin/env bash
# Judges the change from $BASE to $HEAD with $ARCHBOT. action.yml sets these, $TOKEN, $FAIL_ON and $STRICT.
# It fetches into a bare repository of its own: nothing of the change is checked out, and the workspace is left alone.
set -euo pipefail

repository=$(mktemp -d "$RUNNER_TEMP/archbot-XXXXXX")
trap 'rm -rf "$repository"' EXIT

# In the environment the token reaches no file and no command line. archbot's own git needs it too.
if [[ -n ${TOKEN:-} ]]; then
	credentials=$(printf 'x-access-token:%s' "$TOKEN" | base64 | tr -d '\n')
	echo "::add-mask::$credentials"
	n=${GIT_CONFIG_COUNT:-0}
	export "GIT_CONFIG_KEY_$n=http.$GITHUB_SERVER_URL/.extraHeader" "GIT_CONFIG_VALUE_$n=Authorization: Basic $credentials"
	export GIT_CONFIG_COUNT=$((n + 1))
fi
export GIT_TERMINAL_PROMPT=0

# A new branch's push has only zeros before it, and other events have nothing: take the default branch.
if [[ ${BASE:-} =~ ^0*$ ]]; then
	BASE=HEAD
fi

object_format=sha1
if [[ ${GITHUB_SHA:-} =~ ^.{64}$ ]]; then
	object_format=sha256
fi

# The merge base needs every commit, but no files. archbot fetches those that it reads.
git init --quiet --bare --object-format="$object_format" "$repository"
git --git-dir="$repository" remote add origin "$GITHUB_SERVER_URL/$GITHUB_REPOSITORY"
if ! git --git-dir="$repository" fetch --quiet --no-tags --filter=tree:0 origin "+$BASE:refs/base" "+$HEAD:refs/head"; then
	echo "::error title=archbot::Could not fetch the base and the head. The job needs the permission contents: read," \
		"and the base must be a branch (without origin/), a tag or a full commit id that the repository still has."
	exit 2
fi

"$ARCHBOT" check "$repository" --base refs/base --head refs/head --format github --summary "$GITHUB_STEP_SUMMARY" \
	--strict="${STRICT:-false}" ${FAIL_ON:+--fail-on "$FAIL_ON"}
