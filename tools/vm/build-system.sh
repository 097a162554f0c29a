#!/bin/bash
# Build a fresh Debian system for the virtual machine, in the folder given. It needs root, on Debian.
set -euo pipefail
work=$(realpath -m "$1")
root=$work/root
pip=("$(dirname "$0")/../../.venv/bin/python" -m pip --quiet --disable-pip-version-check)
suite=$(. /etc/os-release && echo "$VERSION_CODENAME")

apt-get -qq update
apt-get -qq install -y --no-install-recommends mmdebstrap qemu-system-x86 qemu-utils dosfstools \
    mtools apt-utils linux-headers-amd64 linux-source >/dev/null
kernel=$(dpkg-query -W -f '${Depends}' linux-headers-amd64 | grep -oP 'linux-headers-\K\S+')
rm -rf "$work"
mkdir -p "$work"/{driver,pi-packages}
# shellcheck disable=SC2016
apt-get indextargets --format 'deb $(REPO_URI) $(RELEASE) main' 'Origin: Debian' | sort -u >"$work/sources"
packages=systemd-sysv,udev,dbus,sudo,python3,kmod,e2fsprogs,ca-certificates,zstd,qemu-guest-agent
mmdebstrap --variant=important --include="$packages,linux-image-$kernel" "$suite" "$root" "$work/sources"

# Debian's kernel leaves out the simulated GPIO chip, so it is built from that kernel's source.
tar -xf /usr/src/linux-source-*.tar.xz -C "$work/driver" --strip-components=3 --wildcards \
    '*/drivers/gpio/gpio-mockup.c' '*/drivers/gpio/gpiolib.h' '*/kernel/irq/irq_sim.c'
printf '#include <linux/module.h>\nMODULE_LICENSE("GPL");\n' >>"$work/driver/irq_sim.c"
sed -i 's/irq_to_desc(irqnum)/irq_data_to_desc(irq_get_irq_data(irqnum))/' "$work/driver/irq_sim.c"
echo 'obj-m := gpio-mockup.o irq_sim.o' >"$work/driver/Kbuild"
make -s -C "/usr/src/linux-headers-$kernel" M="$work/driver" modules
install -D -t "$root/usr/lib/modules/$kernel/extra" "$work"/driver/*.ko
chroot "$root" depmod "$kernel"
printf '%s\n' gpio-mockup uhid >"$root/etc/modules-load.d/machine.conf"
echo 'options gpio-mockup gpio_mockup_ranges=-1,28' >"$root/etc/modprobe.d/machine.conf"

# What Raspberry Pi OS adds: groups for the pins, and a board revision for gpiozero (a Zero 2 W).
for group in gpio i2c; do
    chroot "$root" groupadd --system $group
    echo "SUBSYSTEM==\"$group|$group-dev\", GROUP=\"$group\", MODE=\"0660\""
done >"$root/etc/udev/rules.d/99-pi.rules"
echo 'Revision : 902120' >"$root/etc/pi-cpuinfo"
mkdir -p "$root/etc/systemd/system/strokebox.service.d"
printf '[Service]\nBindReadOnlyPaths=/etc/pi-cpuinfo:/proc/cpuinfo\n' \
    >"$root/etc/systemd/system/strokebox.service.d/pi.conf"
printf '%s\n' 'LABEL=root / ext4 defaults,noatime 0 1' '/etc/pi-cpuinfo /proc/cpuinfo none bind 0 0' \
    >"$root/etc/fstab"

# Only the Raspberry Pi archive has these two packages, so their wheels are wrapped to stand in.
for name in lgpio rpi-lgpio; do
    tree=$work/driver/$name
    "${pip[@]}" install --no-deps --no-compile --target "$tree/usr/lib/python3/dist-packages" $name
    mkdir "$tree/DEBIAN"
    printf '%s\n' "Package: python3-$name" 'Version: 1' 'Architecture: all' 'Maintainer: Strokebox' \
        'Depends: python3' 'Description: a wheel, wrapped' >"$tree/DEBIAN/control"
    dpkg-deb --build "$tree" "$work/pi-packages" >/dev/null
done
(cd "$work/pi-packages" && apt-ftparchive packages . >Packages)
echo "deb [trusted=yes] copy:$work/pi-packages ./" >"$root/etc/apt/sources.list.d/pi.list"

chroot "$root" useradd --create-home --shell /bin/bash pi
echo 'pi ALL=(ALL) NOPASSWD: ALL' >"$root/etc/sudoers.d/pi"
echo strokebox >"$root/etc/hostname"
echo '127.0.0.1 localhost strokebox' >"$root/etc/hosts"
: >"$root/etc/resolv.conf"
chroot "$root" systemctl mask apt-daily.timer apt-daily-upgrade.timer e2scrub_reap.service \
    networking.service 2>/dev/null
# An emulated processor takes long to unpack every driver.
echo MODULES=list >"$root/etc/initramfs-tools/conf.d/machine"
printf '%s\n' virtio_pci virtio_blk ext4 crc32c_generic >>"$root/etc/initramfs-tools/modules"
chroot "$root" update-initramfs -u
cp "$root/boot/vmlinuz-$kernel" "$work/kernel"
cp "$root/boot/initrd.img-$kernel" "$work/initrd"
mkfs.ext4 -q -L root -E lazy_itable_init=0 -d "$root" "$work/fresh.raw" 6G
