#!/bin/bash
# Install the bundle that `make card` left on the boot partition. After a power cut it starts over.
set -uo pipefail
bundle=$(dirname "$0")
boot=$(dirname "$bundle")
screen=$boot/strokebox-screen
unit=strokebox-first-boot.service
export STROKEBOX_PROGRESS=$PWD/stages STROKEBOX_BOOT=$boot

# The board's own green light needs no driver of ours, so it is the first sign of life.
blink() {
    for trigger in /sys/class/leds/{ACT,led0}/trigger; do
        [ ! -e "$trigger" ] || echo "$1" >"$trigger"
    done
}

# The laptop has unpacked the display's libraries. The pins' come as small Debian packages.
show_progress() {
    local pins
    pins=$(mktemp -d) # no library can be loaded from /run
    modprobe --all --quiet spidev i2c-dev
    for deb in "$bundle"/wheels/*{lgpio,spidev}*.deb; do
        [ ! -e "$deb" ] || dpkg-deb --extract "$deb" "$pins"
    done
    LD_LIBRARY_PATH=$pins/usr/lib/$(uname -m)-linux-gnu OPENBLAS_NUM_THREADS=1 \
        PYTHONPATH=$screen:$pins/usr/lib/python3/dist-packages \
        python3 -B -m strokebox.appliance.installing "$STROKEBOX_PROGRESS"
}

install_bundle() {
    echo checking >"$STROKEBOX_PROGRESS"
    echo "strokebox: installing. Leave the power on."
    blink timer
    show_progress &
    # The display comes first.
    nice bash "$bundle/install.sh" 2>&1 | tee log && rm -f "$boot/strokebox-install-log.txt" && return
    echo starting >>"$STROKEBOX_PROGRESS" # which ends the progress, if the installer has not
    wait
    echo failed >>"$STROKEBOX_PROGRESS"
    show_progress &
    tail -n 100 log | sed 's/$/\r/' >"$boot/strokebox-install-log.txt"
    sync -f "$boot"
    sleep 600 # for the display to be read, before the next try
    exit 1
}

# This script goes last, as the unit runs for as long as it is there.
clear_up() {
    blink mmc0
    udevadm trigger --action=add --subsystem-match=block # a stick that was in from the start
    rm -rf "$screen" "$bundle/wheels"
    rm -rf "$bundle"
    rm -f "/etc/systemd/system/multi-user.target.wants/$unit" "/etc/systemd/system/$unit"
    sync
    echo "strokebox: installed."
}

[ -e /opt/strokebox/current ] || install_bundle
clear_up
