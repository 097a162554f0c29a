#!/bin/bash
# Put a display on the I2C bus, and two more simulated radios in network namespaces of their own:
# a clinic's access point, which alone has a wire to the record server, and a phone.
set -euo pipefail
modprobe i2c-piix4 # it takes bus 0, so that the display is on bus 1 as on a Pi
modprobe i2c-stub chip_addr=0x27
modprobe mac80211_hwsim radios=3
modprobe virtio_net
udevadm settle
for place in 1:clinic 2:phone; do
    ip netns add "${place#*:}"
    iw phy "phy${place%:*}" set netns name "${place#*:}"
    ip -n "${place#*:}" link set lo up
done
wire=$(basename /sys/bus/virtio/drivers/virtio_net/virtio*/net/*)
ip link set "$wire" netns clinic
ip -n clinic address add 10.0.2.15/24 dev "$wire"
ip -n clinic link set "$wire" up
ip netns exec clinic socat TCP-LISTEN:8103,fork,reuseaddr TCP:10.0.2.100:80 &
ip netns exec clinic python3 /usr/local/lib/radios.py clinic &
