#!/bin/bash
# Install what the tests need besides Python: a browser, speech, systemd's checkers and a FHIR server.
set -euo pipefail
cd "$(dirname "$0")/.."

missing=()
for need in make:make git:git chromium:chromium chromedriver:chromium-driver node:nodejs npm:npm \
    systemd-analyze:systemd espeak-ng:espeak-ng aplay:alsa-utils openssl:openssl; do
    command -v "${need%%:*}" >/dev/null || missing+=("${need##*:}")
done

if [ ${#missing[@]} -gt 0 ]; then
    apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq)
    [ "$(id -u)" = 0 ] || apt=(sudo "${apt[@]}")
    echo "Installing with apt: ${missing[*]}"
    { "${apt[@]}" update && "${apt[@]}" install -y --no-install-recommends fonts-dejavu-core "${missing[@]}"; } >/dev/null ||
        echo "That failed, so the tests that need these will not run." >&2
fi

server=tests/support/fhir_server
if command -v npm >/dev/null && [ ! "$server/node_modules/.package-lock.json" -nt "$server/package.json" ]; then
    npm install --prefix "$server" --ignore-scripts --no-audit --no-fund --loglevel error
    rm -f "$server/package-lock.json"
fi
