"""The box in a virtual machine, with a real kernel, systemd and udev, and no network.

Debian 12 stands in for Raspberry Pi OS, with its groups, time zone, blocked Wi-Fi and swap file.
The pins are the kernel's simulated GPIO chip, the display an address on its I2C stub, Wi-Fi is
mac80211_hwsim, and the speaker a dummy sound card. Our emulators sit behind uhid and qemu's FTDI
adapter, whose USB id is not a Cyton's. The disk keeps every write, which an SD card may not. Times
are the emulator's, and not a Pi's. `ONLY=` chooses the parts that `make vm-test` runs.
"""
