"""The same card on qemu's Raspberry Pi 3 A+, which has a Zero 2 W's processor and 512 MB.

qemu is given the kernel, so no firmware runs. Nothing can press the board's pins, so the phone's
buttons stand in. There is no display or Wi-Fi, and arming the watchdog would reset the board.
"""

import random
import shutil
import time
from collections.abc import Iterator
from pathlib import Path

from vm import box
from vm.first_boot import INSTALLED, filled_in
from vm.images import Images
from vm.machine import Machine, expect, host

_SETTINGS = {
    "language": "en",
    "time_zone": "Asia/Jakarta",
    "headset": "cyton",
    "headset_port": "/dev/ttyUSB0",
}
# The power driver hangs on what qemu leaves out, and the watchdog resets the machine at once.
_KERNEL_OPTIONS = (
    "root=LABEL=root ro rootwait quiet mitigations=off console=ttyS1 serial-agent "
    "initcall_blacklist=bcm2835_power_driver_init,bcm2835_wdt_driver_init "
    "modprobe.blacklist=bcm2835_wdt,vc4,vchiq,i2c_bcm2835 systemd.default_timeout_start_sec=900"
)


class Pi(Machine):
    def _device_tree(self) -> Path:
        """Free Bluetooth's serial port for the agent, and give a revision as the firmware does."""
        (source,) = self._system.glob("root/usr/lib/linux-image-*/*/bcm2837-rpi-3-a-plus.dtb")
        tree = Path(shutil.copy(source, self._system / "board.dtb"))
        host("fdtput", "--remove", tree, "/soc/serial@7e201000/bluetooth")
        host("fdtput", "--auto-path", "--type=x", tree, "/system", "linux,revision", "902120")
        return tree

    def _board(self) -> list[str]:
        command = ["qemu-system-aarch64", "-machine", "raspi3ap", "-append", _KERNEL_OPTIONS]
        command += ["-dtb", str(self._device_tree())]
        # qemu's SD card never flushes, so a qcow2 disk would not outlast the power.
        command += ["-drive", f"file={self.disk},if=sd,format=raw"]
        return [*command, "-serial", "chardev:agent", "-serial", f"file:{self.console}"]

    def _wait_for_agent(self) -> None:
        """A serial port drops what comes before it is opened."""
        self.watch_console("agent is ready")
        super()._wait_for_agent()


def pi(images: Images, _chance: random.Random) -> Iterator[str]:
    with Pi(images.system, images.card_with("pi", filled_in(images, _SETTINGS))) as machine:
        yield f"It installs itself in {machine.watch_console(INSTALLED, 7200) / 60:.0f} min"
        expect(machine.run("uname -m") == "aarch64", "It is not ARM.")
        machine.run("sync")
        yield from _session(machine)


def _session(machine: Machine) -> Iterator[str]:
    with box.cyton_terminal(1, "screening") as terminal:
        machine.plug_in_serial(terminal)
        machine.run(box.steps("see:> New visit", "begin:screening"))
        # With no SPI, only the phone's mirror has the colour screens drawn.
        draw = "python3 -c 'import urllib.request as u; u.urlopen(\"http://127.0.0.1:8080/panel.png\")'"
        deadline_s = time.monotonic() + 900
        while not any(one["results"] for one in box.read_records(machine).values()):
            expect(time.monotonic() < deadline_s, machine.run(box.steps("see:")))
            machine.run(f"{draw}; sleep 30")
    (session,) = box.read_records(machine).values()
    expect(session["status"] == "complete", f"It ended as {session}")
    status = f"/proc/{box.unit(machine, 'MainPID')}/status"
    peak_kib, total_kib, free_kib = map(
        int,
        machine.run(
            f"awk '/VmHWM|MemTotal|MemAvailable/ {{print $2}}' {status} /proc/meminfo"
        ).split(),
    )
    expect(box.unit(machine, "NRestarts") == "0", "The daemon has crashed on the way.")
    yield (
        f"It records and analyses {session['seconds']:g} s. The daemon's peak is "
        f"{peak_kib / 1024:.0f} MiB; {free_kib / 1024:.0f} of {total_kib / 1024:.0f} MiB are left"
    )
