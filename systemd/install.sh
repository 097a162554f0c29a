#!/bin/bash
# Install or upgrade Strokebox on Raspberry Pi OS Bookworm or Trixie. Data and settings are kept.
set -euo pipefail
umask 022

usage="Usage: sudo systemd/install.sh [--wheels FOLDER] [--root FOLDER]
  --wheels FOLDER  install from these wheels (and any .deb files there), with no network
  --root FOLDER    install under this folder, and leave the running system alone"
here=$(cd "$(dirname "$0")" && pwd)
apt_packages=(python3-venv python3-lgpio python3-rpi-lgpio python3-spidev)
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

install_system_packages() {
    if [ -z "$wheels" ]; then
        apt-get update
        apt-get install -y "${apt_packages[@]}"
    elif compgen -G "$wheels/*.deb" >/dev/null; then
        dpkg --install "$wheels"/*.deb
    fi
    for package in "${apt_packages[@]}"; do
        dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q "ok installed" ||
            fail "$package is missing. Put its .deb in the wheel folder, or install it with apt."
    done
    if command -v raspi-config >/dev/null; then
        raspi-config nonint do_spi 0
        raspi-config nonint do_i2c 0
    fi
}

# Each version gets an environment of its own, so a failed upgrade leaves the old one running.
install_program() {
    local folder="$root/opt/strokebox" python=${PYTHON:-/usr/bin/python3} fresh previous
    mkdir -p "$folder"
    fresh=$(mktemp -d "$folder/venv-XXXXXX")
    chmod 755 "$fresh"
    # shellcheck disable=SC2064
    trap "rm -rf '$fresh'" EXIT
    # The GPIO libraries come from apt: pip's lgpio for Python 3.13 is an empty module.
    "$python" -m venv --system-site-packages "$fresh"
    local source=("$here/..")
    [ -z "$wheels" ] || source=(--no-index --find-links "$wheels" strokebox)
    "$fresh/bin/pip" install --quiet --disable-pip-version-check --ignore-installed "${source[@]}"
    STROKEBOX_HOME="$fresh/no-data" "$fresh/bin/strokebox" model list >/dev/null
    trap - EXIT
    previous=$(readlink "$folder/current" || true)
    ln -sfn "$(basename "$fresh")" "$folder/next"
    mv -T "$folder/next" "$folder/current"
    [ -n "$root" ] || systemctl stop strokebox 2>/dev/null || true
    [ -z "$previous" ] || rm -rf "${folder:?}/$previous"
}

install_service() {
    mkdir -p "$root"/etc/{sysusers.d,modules-load.d,udev/rules.d} "$root/var/lib"
    {
        echo 'u strokebox - "Strokebox" /var/lib/strokebox'
        printf 'g %s -\n' dialout plugdev gpio spi i2c
        printf 'm strokebox %s\n' dialout plugdev gpio spi i2c
    } >"$root/etc/sysusers.d/strokebox.conf"
    systemd-sysusers ${root:+--root="$root"} strokebox.conf
    local user group
    IFS=: read -r _ _ user group _ < <(grep '^strokebox:' "$root/etc/passwd")
    install -d -m 700 "$root/var/lib/strokebox"
    [ "$(id -u)" != 0 ] || chown "$user:$group" "$root/var/lib/strokebox"
    printf '%s\n' ftdi_sio cdc_acm spidev i2c-dev >"$root/etc/modules-load.d/strokebox.conf"
    sed "s/@UID@/$user/" "$here/70-strokebox.rules" >"$root/etc/udev/rules.d/70-strokebox.rules"
    install -D -m 755 "$here/strokebox-command.sh" "$root/usr/local/bin/strokebox"
    install -D -m 644 "$here/strokebox.service" "$root/etc/systemd/system/strokebox.service"
    systemctl ${root:+--root="$root"} enable strokebox.service
}

start_service() {
    systemctl restart systemd-modules-load.service || true
    udevadm control --reload
    udevadm trigger --subsystem-match=tty --subsystem-match=hidraw
    systemctl daemon-reload
    systemctl restart strokebox.service
}

[ -n "$root" ] || install_system_packages
install_program
install_service
[ -n "$root" ] || start_service
echo "Strokebox is installed. After a first installation, reboot. Then run: strokebox doctor"
