#!/bin/bash
# Run the demo on aarch64 under qemu-user, with Debian's Python and the real ARM wheels, and compare
# it with this machine. It needs Debian and qemu-user-static, and changes nothing outside build/.
set -euo pipefail
cd "$(dirname "$0")/.."
qemu=$(command -v qemu-aarch64-static || command -v qemu-aarch64) ||
    { echo "check-arm.sh: Install qemu-user-static first." >&2; exit 2; }
work=$PWD/build/arm
root=$work/root

if [ ! -x "$root/usr/bin/python3" ]; then
    mkdir -p "$work"/{lists,archives}/partial "$root"
    touch "$work/status"
    apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o Debug::NoLocking=1
        -o Dir::State::lists="$work/lists" -o Dir::State::status="$work/status" -o Dir::Cache="$work")
    "${apt[@]}" update
    "${apt[@]}" install --yes --download-only --no-install-recommends python3 libstdc++6
    for package in "$work"/archives/*.deb; do dpkg --extract "$package" "$root"; done
    [ -e "$root/lib" ] || ln -s usr/lib "$root/lib"
fi

# LiteRT crashes on reading an x86 /proc/cpuinfo. qemu prefers this one, of a Pi Zero's Cortex-A53.
mkdir -p "$root/proc"
for core in $(seq 0 $(($(nproc --all) - 1))); do
    printf '%s\t: %s\n' processor "$core" Features "fp asimd evtstrm crc32 cpuid" \
        "CPU implementer" 0x41 "CPU architecture" 8 "CPU variant" 0x0 "CPU part" 0xd03 "CPU revision" 4
    echo
done >"$root/proc/cpuinfo"
arm_python=(env PYTHONPATH="$work/wheels:$PWD/tools" "$qemu" -cpu cortex-a53 -L "$root" "$root/usr/bin/python3")
version=$("${arm_python[@]}" -c 'import sys; print(*sys.version_info[:2], sep=".")')

rm -rf "$work/wheels" "$work/home"
.venv/bin/python -m pip install --quiet --disable-pip-version-check --only-binary=:all: \
    --python-version "$version" --platform manylinux2014_aarch64 \
    --platform=manylinux_2_{17..36}_aarch64 --target "$work/wheels" .

export STROKEBOX_HOME=$work/home
for headset in cyton daisy emotiv; do
    "${arm_python[@]}" -m strokebox demo --headset $headset --lesion left --speed 5 >/dev/null
done
"${arm_python[@]}" -m evidence.processors >"$work/arm.txt"
.venv/bin/python -m evidence.processors >"$work/here.txt"
cat "$work/arm.txt"
diff "$work/arm.txt" "$work/here.txt"
echo "aarch64 and $(uname -m) agree."
