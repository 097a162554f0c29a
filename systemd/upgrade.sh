#!/bin/bash
# Install the bundle on the stick, when the panel asks. This runs as root, and anyone can press a
# button, so the bundle must be signed with the key of the last one that was installed by hand.
set -euo pipefail
bundle=$1
request=$2
signer=$(dirname "$0")/signer.pem
staged=$STATE_DIRECTORY/bundle

say() {
    echo "$1" >"$RUNTIME_DIRECTORY/next"
    mv "$RUNTIME_DIRECTORY/next" "$RUNTIME_DIRECTORY/outcome"
}

outcome=refused
trap 'rm -rf "$staged"; say $outcome' EXIT
say running
rm -f "$request"
# What is checked is a copy, which the stick cannot change afterwards, of only the signed files.
rm -rf "$staged"
mkdir "$staged"
cp "$bundle"/SHA256SUMS{,.sig} "$staged"
cd "$staged"
openssl pkeyutl -verify -pubin -inkey "$signer" -rawin -in SHA256SUMS -sigfile SHA256SUMS.sig
outcome=failed
cut -d' ' -f3- SHA256SUMS | (cd "$bundle" && xargs -d '\n' cp --parents -t "$staged")
sha256sum --quiet --check SHA256SUMS
bash install.sh
outcome=installed
