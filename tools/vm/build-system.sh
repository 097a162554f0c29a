#!/bin/bash
# Build a stand-in for a freshly flashed card, in the folder given, for amd64 or arm64.
# It needs root, on x86-64 Debian.
set -euo pipefail
work=$(realpath -m "$1")
architecture=$2
root=$work/root
pip=("$(dirname "$0")/../../.venv/bin/python" -m pip --quiet --disable-pip-version-check)
suite=$(. /etc/os-release && echo "$VERSION_CODENAME")

install_tools() {
    local tools=(mmdebstrap qemu-utils dosfstools mtools apt-utils fdisk socat)
    case $architecture in
        amd64) tools+=(qemu-system-x86 linux-headers-amd64 linux-source) ;;
        arm64) tools+=(qemu-system-arm qemu-user-static binfmt-support arch-test device-tree-compiler) ;;
    esac
    apt-get -qq -o DPkg::Lock::Timeout=600 update
    apt-get -qq -o DPkg::Lock::Timeout=600 install -y --no-install-recommends "${tools[@]}" >/dev/null
    [ "$architecture" = amd64 ] || update-binfmts --enable qemu-aarch64
}

install_debian() {
    # shellcheck disable=SC2016
    apt-get indextargets --format 'deb $(REPO_URI) $(RELEASE) main' 'Origin: Debian' | sort -u >"$work/sources"
    local packages=systemd-sysv,udev,dbus,sudo,python3,kmod,e2fsprogs,dosfstools,ca-certificates,zstd
    packages+=,tzdata,network-manager,wpasupplicant,wireless-regdb,rfkill,iw,iptables,dnsmasq-base,dphys-swapfile
    packages+=,qemu-guest-agent,hostapd,socat,linux-image-$architecture
    # An emulated processor takes long to pack and unpack every driver.
    echo MODULES=list >"$work/machine"
    # shellcheck disable=SC2016
    mmdebstrap --variant=important --architectures="$architecture" --include="$packages" \
        --essential-hook='mkdir -p "$1/etc/initramfs-tools/conf.d"' \
        --essential-hook="copy-in $work/machine /etc/initramfs-tools/conf.d" \
        "$suite" "$root" "$work/sources"
    kernel=$(basename "$root"/usr/lib/modules/*)
    printf '%s\n' virtio_pci virtio_blk bcm2835 bcm2835-dma mmc_block ext4 crc32c_generic \
        >>"$root/etc/initramfs-tools/modules"
}

# Debian's kernel leaves out the simulated GPIO chip, so it is built from that kernel's source.
add_simulated_pins() {
    tar -xf /usr/src/linux-source-*.tar.xz -C "$work/driver" --strip-components=3 --wildcards \
        '*/drivers/gpio/gpio-mockup.c' '*/drivers/gpio/gpiolib.h' '*/kernel/irq/irq_sim.c'
    printf '#include <linux/module.h>\nMODULE_LICENSE("GPL");\n' >>"$work/driver/irq_sim.c"
    sed -i 's/irq_to_desc(irqnum)/irq_data_to_desc(irq_get_irq_data(irqnum))/' "$work/driver/irq_sim.c"
    # The last chip has a Pi 5's label, and a number that gpiozero and rpi-lgpio never try.
    sed -i 's/"gpio-mockup-%c", idx + .A.)/idx == 1 ? "pinctrl-rp1" : "other")/' "$work/driver/gpio-mockup.c"
    grep -q pinctrl-rp1 "$work/driver/gpio-mockup.c"
    echo 'obj-m := gpio-mockup.o irq_sim.o' >"$work/driver/Kbuild"
    make -s -C "/usr/src/linux-headers-$kernel" M="$work/driver" modules
    install -D -t "$root/usr/lib/modules/$kernel/extra" "$work"/driver/*.ko
    chroot "$root" depmod "$kernel"
    printf '%s\n' gpio-mockup uhid >"$root/etc/modules-load.d/machine.conf"
    echo 'options gpio-mockup gpio_mockup_ranges=-1,28,-1,28' >"$root/etc/modprobe.d/machine.conf"
}

# What Raspberry Pi OS adds: groups for the pins, London's time,
# Wi-Fi that is off until it has a country, a journal in memory, a swap file and a boot partition.
imitate_pi_os() {
    for group in gpio i2c spi; do
        chroot "$root" groupadd --system $group
        echo "SUBSYSTEM==\"$group|$group-dev|${group}dev\", GROUP=\"$group\", MODE=\"0660\""
    done >"$root/etc/udev/rules.d/99-pi.rules"
    printf '%s\n' 'LABEL=root / ext4 defaults,noatime 0 1' \
        'LABEL=bootfs /boot/firmware vfat defaults 0 2' >"$root/etc/fstab"
    mkdir "$root/boot/firmware"
    ln -sf /usr/share/zoneinfo/Europe/London "$root/etc/localtime"
    echo 'options rfkill default_state=0' >"$root/etc/modprobe.d/rfkill_default.conf"
    printf '[main]\nWirelessEnabled=false\n' >"$root/var/lib/NetworkManager/NetworkManager.state"
    printf '[Journal]\nStorage=volatile\n' |
        install -D -m 644 /dev/stdin "$root/usr/lib/systemd/journald.conf.d/40-rpi-volatile-storage.conf"
    echo CONF_SWAPSIZE=64 >"$root/etc/dphys-swapfile"
    chroot "$root" useradd --create-home --shell /bin/bash pi
    echo 'pi ALL=(ALL) NOPASSWD: ALL' >"$root/etc/sudoers.d/pi"
    echo strokebox >"$root/etc/hostname"
    echo '127.0.0.1 localhost strokebox' >"$root/etc/hosts"
    : >"$root/etc/resolv.conf"
    chroot "$root" systemctl mask apt-daily.timer apt-daily-upgrade.timer e2scrub_reap.service \
        networking.service hostapd.service 2>/dev/null
}

# gpiozero wants a board's revision, here a Zero 2 W's. On ARM it is in the device tree instead,
# as LiteRT crashes there without the real /proc/cpuinfo.
add_board_revision() {
    echo 'Revision : 902120' >"$root/etc/pi-cpuinfo"
    printf '[Service]\nBindReadOnlyPaths=/etc/pi-cpuinfo:/proc/cpuinfo\n' |
        install -D -m 644 /dev/stdin "$root/etc/systemd/system/strokebox.service.d/pi.conf"
    echo '/etc/pi-cpuinfo /proc/cpuinfo none bind 0 0' >>"$root/etc/fstab"
}

wrap() {
    local tree=$work/driver/$1
    mkdir -p "$tree/DEBIAN"
    printf '%s\n' "Package: python3-$1" 'Version: 1' 'Architecture: all' 'Maintainer: Strokebox' \
        'Description: a stand-in' "${@:2}" >"$tree/DEBIAN/control"
    dpkg-deb --build "$tree" "$work/pi-packages" >/dev/null
}

# Only the Raspberry Pi archive has the lgpio packages, so their wheels are wrapped to stand in.
add_pi_archive() {
    local machine=${architecture/amd64/x86_64}
    for name in lgpio rpi-lgpio; do
        "${pip[@]}" install --no-deps --no-compile --only-binary=:all: \
            --platform="manylinux_2_34_${machine/arm64/aarch64}" \
            --target "$work/driver/$name/usr/lib/python3/dist-packages" $name
    done
    wrap lgpio 'Depends: python3'
    wrap rpi-lgpio 'Depends: python3-lgpio' 'Conflicts: python3-rpi.gpio' 'Provides: python3-rpi.gpio'
    (cd "$work/pi-packages" && apt-ftparchive packages . >Packages)
    echo "deb [trusted=yes] copy:$work/pi-packages ./" >"$root/etc/apt/sources.list.d/pi.list"
    # Images from before September 2024 have the older library, and a package that needs it.
    wrap rpi.gpio
    wrap gpiozero 'Depends: python3-rpi.gpio'
    mv "$work"/pi-packages/python3-{rpi.gpio,gpiozero}_*.deb "$root/tmp"
    chroot "$root" sh -c 'dpkg --install /tmp/*.deb >/dev/null && rm /tmp/*.deb'
}

# The partitions begin where Raspberry Pi OS's do. images.py has the same offsets.
write_card() {
    local card=$work/part.raw
    truncate --size 8G "$card"
    printf '%s\n' '8MiB,512MiB,c' '520MiB,,83' | sfdisk --quiet "$card"
    mkfs.vfat -F 32 -n bootfs --offset $((8 * 2048)) "$card" $((512 * 1024)) >/dev/null 2>&1
    mkfs.ext4 -q -L root -E offset=$((520 * 2 ** 20)) -d "$root" "$card" 7G
    mv "$card" "$work/fresh.raw"
}

install_tools
rm -rf "$work"
mkdir -p "$work"/{driver,pi-packages}
install_debian
[ "$architecture" != amd64 ] || add_simulated_pins
imitate_pi_os
[ "$architecture" != amd64 ] || add_board_revision
add_pi_archive
chroot "$root" update-initramfs -u
cp "$root/boot/vmlinuz-$kernel" "$work/kernel"
cp "$root/boot/initrd.img-$kernel" "$work/initrd"
write_card
