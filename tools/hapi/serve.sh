#!/bin/bash
# Start an empty HAPI FHIR server on 127.0.0.1 and print its base URL. It stops when its input ends.
set -euo pipefail
cd "$(dirname "$0")"

./build.sh </dev/null >&2

# The server lives for minutes on few cores, so a quick start matters more than top speed.
exec java -XX:TieredStopAtLevel=1 -XX:+UseSerialGC -Xmx2g \
    -Dorg.slf4j.simpleLogger.defaultLogLevel=error \
    -classpath "target/classes:$(cat target/classpath)" TestServer
