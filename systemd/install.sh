#!/bin/bash
# Install or upgrade Strokebox on Raspberry Pi OS Bookworm or Trixie. Data and settings are kept.
set -euo pipefail
umask 022

usage="Usage: sudo systemd/install.sh [--wheels FOLDER] [--root FOLDER]
  --wheels FOLDER  install from these wheels (and any .deb files there), with no network
  --root FOLDER    install under this folder, and leave the running system alone
The copy of this script in a bundle installs that bundle, with no network."
here=$(cd "$(dirname "$0")" && pwd)
mapfile -t apt_packages <"$here/apt-packages"
root=""
wheels=""

fail() {
    echo "install.sh: $1" >&2
    exit 2
}

while [ $# -gt 0 ]; do
    case "$1" in
        --wheels) [ -d "${2:-}" ] || fail "--wheels needs a folder of wheels."; wheels=$(realpath "$2") ;;
        --root) [ -n "${2:-}" ] || fail "--root needs a folder."; root=$(realpath -m "$2") ;;
        -h | --help) echo "$usage"; exit 0 ;;
        *) fail "$usage" ;;
    esac
    shift 2
done
[ -n "$root" ] || [ "$(id -u)" = 0 ] || fail "Run this with sudo."
folder=$root/opt/strokebox
python=${PYTHON:-/usr/bin/python3}

# At a first boot, the display shows how far this has come.
stage() {
    [ -n "${STROKEBOX_PROGRESS:-}" ] || return 0
    echo "$1" >>"$STROKEBOX_PROGRESS"
    echo "strokebox: stage: $1"
}

is_installed() {
    dpkg-query -W -f '${Status}' "$1" 2>/dev/null | grep -q "ok installed"
}

check_bundle() {
    (cd "$here" && sha256sum --quiet --check SHA256SUMS) ||
        fail "The bundle is damaged. Nothing was changed. Build it again."
    local system
    system="$(dpkg --print-architecture) $("$python" -V | cut -d. -f1,2)"
    [ "$system" = "$(cat "$here/built-for")" ] ||
        fail "The bundle is for $(cat "$here/built-for"), but this is $system. Build one for this system."
    wheels=$here/wheels
}

missing_packages() {
    for package in "${apt_packages[@]}"; do
        is_installed "$package" || echo "$package"
    done
}

# The box may have been updated since the .deb files were gathered.
newer_debs() {
    local -A installed
    local name version
    while read -r name version; do
        installed[$name]=$version
    done < <(dpkg-query -W -f '${Package} ${Version}\n')
    for deb in "$wheels"/*.deb; do
        [ -e "$deb" ] || continue
        read -r name version < <(dpkg-deb --show "$deb")
        dpkg --compare-versions "${installed[${name%:*}]:-}" gt "$version" || echo "$deb"
    done
}

install_system_packages() {
    export DEBIAN_FRONTEND=noninteractive
    local wanted=("${apt_packages[@]}") options=() removed
    if [ -n "$(missing_packages)" ]; then
        dpkg --configure --pending || true # what a power cut left half done
        if [ -z "$wheels" ]; then
            apt-get update
        else
            mapfile -t wanted < <(newer_debs)
            # An installed box mounts the stick privately, so apt's own user cannot read the files.
            options=(-o APT::Sandbox::User=root)
        fi
        options+=(install -y --fix-broken --no-install-recommends "${wanted[@]}")
        # Images from before September 2024 have the library that python3-rpi-lgpio stands in for.
        removed=$(apt-get --simulate "${options[@]}" | awk '$1 == "Remv" && $2 != "python3-rpi.gpio" {print $2}')
        [ -z "$removed" ] || fail "This would remove $(xargs <<<"$removed"). Nothing was installed."
        apt-get "${options[@]}"
    fi
    [ -z "$(missing_packages)" ] ||
        fail "Still missing: $(missing_packages | xargs). Build the bundle from a fresh card, or use apt."
    if command -v raspi-config >/dev/null; then
        [ -e /dev/spidev0.0 ] || raspi-config nonint do_spi 0
        [ -e /dev/i2c-1 ] || raspi-config nonint do_i2c 0
    fi
}

# Bookworm swaps to a file, which would put patients' data on the card where no erasure finds it.
stop_swapping() {
    command -v dphys-swapfile >/dev/null || return 0
    systemctl disable --now dphys-swapfile.service
    rm -f /var/swap # its own `uninstall` rewrites /etc/fstab in a way that a power cut could empty
}

remove_unused_versions() {
    find "$folder" -maxdepth 1 -name 'venv-*' ! -name "$(readlink "$folder/current")" -exec rm -rf {} +
}

# Each version gets an environment of its own, so a failed upgrade leaves the old one running.
build_program() {
    chmod 755 "$fresh"
    # The GPIO libraries come from apt: pip's lgpio for Python 3.13 is an empty module.
    "$python" -m venv --system-site-packages "$fresh"
    local source=("$here/..")
    [ -z "$wheels" ] || source=(--no-index --find-links "$wheels" strokebox)
    "$fresh/bin/pip" install --quiet --disable-pip-version-check --ignore-installed --no-compile "${source[@]}"
    stage compiling
    # The service cannot write bytecode for itself. The libraries' own tests would double the wait.
    "$fresh/bin/python" -m compileall -qq -j 0 -x '/site-packages/.*/tests/' "$fresh/lib" || true
    STROKEBOX_HOME="$fresh/no-data" "$fresh/bin/strokebox" model list >/dev/null
}

# After a power cut, a file is the old one or the new one. An empty unit would count as masked.
put() {
    install -D -m "$1" /dev/stdin "$root$2.part"
    sync "$root$2.part"
    mv -T "$root$2.part" "$root$2"
}

install_service() {
    {
        echo 'u strokebox - "Strokebox" /var/lib/strokebox'
        printf 'g %s -\n' audio dialout plugdev gpio spi i2c
        printf 'm strokebox %s\n' audio dialout plugdev gpio spi i2c
    } | put 644 /etc/sysusers.d/strokebox.conf
    systemd-sysusers ${root:+--root="$root"} strokebox.conf
    local user group units=(strokebox.service strokebox-upgrade.path strokebox-helper.socket)
    IFS=: read -r _ _ user group _ < <(grep '^strokebox:' "$root/etc/passwd")
    install -d -m 700 "$root/var/lib/strokebox"
    [ "$(id -u)" != 0 ] || chown "$user:$group" "$root/var/lib/strokebox"
    printf '%s\n' ftdi_sio cdc_acm spidev i2c-dev snd | put 644 /etc/modules-load.d/strokebox.conf
    sed "s/@UID@/$user/" "$here/70-strokebox.rules" | put 644 /etc/udev/rules.d/70-strokebox.rules
    put 755 /usr/local/bin/strokebox <"$here/strokebox-command.sh"
    put 755 /opt/strokebox/upgrade.sh <"$here/upgrade.sh"
    put 755 /opt/strokebox/helper.sh <"$here/helper.sh"
    # Raspberry Pi OS keeps the log in memory, so a restart would lose the reason for a fault.
    printf '%s\n' '[Journal]' Storage=persistent SystemMaxUse=32M |
        put 644 /etc/systemd/journald.conf.d/90-strokebox.conf
    # Trixie swaps to compressed memory, and by default on from there to the card.
    printf '%s\n' '[Main]' Mechanism=zram | put 644 /etc/rpi/swap.conf.d/90-strokebox.conf
    [ ! -e "$here/signer.pem" ] || put 644 /opt/strokebox/signer.pem <"$here/signer.pem"
    for unit in "${units[@]}" strokebox-upgrade.service strokebox-helper@.service; do
        put 644 "/etc/systemd/system/$unit" <"$here/$unit"
    done
    systemctl ${root:+--root="$root"} enable "${units[@]}"
}

# The link must not reach the card before the files that it leads to.
switch_to() {
    sync -f "$folder"
    ln -sfn "$1" "$folder/next"
    mv -T "$folder/next" "$folder/current"
    sync "$folder"
}

opens_the_data() {
    runuser -u strokebox -- env -C / STROKEBOX_HOME=/var/lib/strokebox "$folder/$1/bin/strokebox" history >/dev/null
}

start_service() {
    systemctl restart systemd-modules-load.service || true
    udevadm control --reload
    udevadm trigger --subsystem-match=tty --subsystem-match=hidraw
    systemctl daemon-reload
    { systemctl restart systemd-journald.service && journalctl --flush; } || true
    systemctl start strokebox-upgrade.path strokebox-helper.socket
    systemctl restart strokebox.service && opens_the_data current && return
    # Once the new version has migrated the database, the old one cannot take over.
    if [ -n "$previous" ] && opens_the_data "$previous"; then
        switch_to "$previous"
        systemctl restart strokebox.service
        fail "The new version did not start, so the old one is running again."
    fi
    fail "Strokebox is installed, but did not start. See why with: journalctl -u strokebox"
}

[ ! -e "$here/built-for" ] || check_bundle
mkdir -p "$folder"
exec {lock}<"$folder"
flock --nonblock "$lock" || fail "Another installation is under way."
stage packages
[ -n "$root" ] || install_system_packages
remove_unused_versions
trap remove_unused_versions EXIT
previous=$(readlink "$folder/current" || true)
fresh=$(mktemp -d "$folder/venv-XXXXXX")
stage program
build_program
stage service
install_service
[ -n "$root" ] || stop_swapping
switch_to "$(basename "$fresh")"
stage starting
[ -n "$root" ] || start_service
[ -n "${STROKEBOX_PROGRESS:-}" ] ||
    echo "Strokebox is installed. After a first installation, reboot. Then run: strokebox doctor"
