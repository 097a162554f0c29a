#!/bin/bash
# Build HAPI FHIR's JPA server for the tests, first installing Java and Maven if they are missing.
set -euo pipefail
cd "$(dirname "$0")"

if [ -f target/built ] && [ -z "$(find pom.xml src -newer target/built)" ]; then
    exit
fi

missing=()
for need in javac:default-jdk-headless mvn:maven; do
    command -v "${need%%:*}" >/dev/null || missing+=("${need##*:}")
done

if [ ${#missing[@]} -gt 0 ]; then
    apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq)
    [ "$(id -u)" = 0 ] || apt=(sudo "${apt[@]}")
    echo "Installing with apt: ${missing[*]}"
    "${apt[@]}" update >/dev/null
    "${apt[@]}" install -y --no-install-recommends "${missing[@]}" >/dev/null
fi

echo "Building HAPI FHIR with Maven. The first build downloads it."
mvn --batch-mode --quiet compile dependency:build-classpath
touch target/built
