"""The box in a virtual machine, with a real kernel, systemd and udev, and no network."""
