#!/bin/bash
# Install what the tests need besides Python: a browser, axe-core, speech, systemd's checkers, a
# QR code reader and a FHIR server.
set -euo pipefail
cd "$(dirname "$0")/.."

missing=()
for need in make:make git:git chromium:chromium chromedriver:chromium-driver node:nodejs npm:npm \
    systemd-analyze:systemd espeak-ng:espeak-ng aplay:alsa-utils openssl:openssl zbarimg:zbar-tools; do
    command -v "${need%%:*}" >/dev/null || missing+=("${need##*:}")
done

if [ ${#missing[@]} -gt 0 ]; then
    apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq)
    [ "$(id -u)" = 0 ] || apt=(sudo "${apt[@]}")
    echo "Installing with apt: ${missing[*]}"
    { "${apt[@]}" update && "${apt[@]}" install -y --no-install-recommends fonts-dejavu-core "${missing[@]}"; } >/dev/null ||
        echo "That failed, so the tests that need these will not run." >&2
fi

for folder in tests/support/fhir_server tests/support/axe_core; do
    if command -v npm >/dev/null && [ ! "$folder/node_modules/.package-lock.json" -nt "$folder/package.json" ]; then
        npm install --prefix "$folder" --ignore-scripts --no-audit --no-fund --loglevel error
        rm -f "$folder/package-lock.json"
    fi
done
