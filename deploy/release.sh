#!/bin/sh
# Builds a static archive for each platform, and their checksums.
#
#   deploy/release.sh [DIR [OS/ARCH...]]
#
# DIR defaults to dist. The version is the commit's tag, as the go command stamps it.
set -eu

# archbot parses with the Go that built it, so this is the newest, not the one that go.mod needs.
# The go command downloads it. RELEASE_GO=local builds with the installed one.
export GOTOOLCHAIN="${RELEASE_GO:-go1.27.3}"

top=$(cd "$(dirname "$0")/.." && pwd)
mkdir -p "${1:-$top/dist}"
out=$(cd "${1:-$top/dist}" && pwd)
[ $# -eq 0 ] || shift
[ $# -gt 0 ] || set -- linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
trap 'exit 1' INT TERM
mkdir "$work/archives"

for platform in "$@"; do
	os=${platform%/*} arch=${platform#*/}
	files=$work/$os-$arch
	mkdir "$files"
	CGO_ENABLED=0 GOOS=$os GOARCH=$arch go build -C "$top" -buildvcs=auto -trimpath -ldflags='-s -w' -o "$files/" ./cmd/archbot
	version=$(go version -m "$files"/archbot* | awk '$1 == "mod" { gsub(/[()]/, "", $3); print $3 }')
	cp -R "$top/README.md" "$top/docs" "$files/"

	archive=$work/archives/archbot_${version}_${os}_$arch
	if [ "$os" = windows ]; then
		(cd "$files" && zip -qr "$archive.zip" archbot.exe README.md docs)
	else
		tar -C "$files" -czf "$archive.tar.gz" archbot README.md docs
	fi
done

cd "$work/archives"
if command -v sha256sum >/dev/null; then
	sha256sum archbot_* >"$out/checksums.txt"
else
	shasum -a 256 archbot_* >"$out/checksums.txt"
fi
mv archbot_* "$out/"
cat "$out/checksums.txt"
