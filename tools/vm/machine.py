"""One virtual machine: its power, its USB sockets, and commands run inside it."""

import base64
import json
import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Self, TypeVar

Found = TypeVar("Found")
_KERNEL_OPTIONS = "root=LABEL=root ro quiet mitigations=off no_timer_check"


class CheckError(Exception):
    """The box did not do what it should."""


def expect(holds: object, what: str) -> None:
    if not holds:
        raise CheckError(what)


def wait_until(look: Callable[[], Found | None], what: str, timeout_s: float = 300) -> Found:
    deadline_s = time.monotonic() + timeout_s
    while not (found := look()):
        expect(time.monotonic() < deadline_s, f"Waited {timeout_s:g} s for {what}.")
        time.sleep(0.3)
    return found


def host(*command: str | Path, **options: Any) -> bytes:
    done = subprocess.run(command, check=True, stdout=subprocess.PIPE, **options)  # noqa: S603
    return bytes(done.stdout)


def layer_over(base: Path, disk: Path) -> Path:
    kind = base.suffix.removeprefix(".")
    host("qemu-img", "create", "-q", "-f", "qcow2", "-F", kind, "-b", base, disk)
    return disk


class _Channel:
    """qemu's monitor and its guest agent both speak a line of JSON each way."""

    def __init__(self, path: Path) -> None:
        self._socket = socket.socket(socket.AF_UNIX)
        wait_until(lambda: self._socket.connect_ex(str(path)) == 0, "qemu to start", 30)
        self._socket.settimeout(600)
        self._lines = self._socket.makefile("rb")

    def call(self, command: str, arguments: dict[str, Any] | None = None) -> Any:
        request = {"execute": command, "arguments": arguments or {}}
        self._socket.sendall(json.dumps(request).encode() + b"\n")
        for reply in map(json.loads, self._lines):
            expect("error" not in reply, f"{command}: {reply}")
            if "return" in reply:
                return reply["return"]
        raise CheckError(f"The machine went off during {command}.")

    def close(self) -> None:
        self._lines.close()
        self._socket.close()


class Machine:
    """`extras` are more of qemu's flags, and `kernel_options` more of the kernel's."""

    def __init__(
        self, system: Path, disk: Path, extras: Sequence[str] = (), kernel_options: str = ""
    ) -> None:
        self._system = system
        self.disk = disk
        self._extras = extras
        self._kernel_options = kernel_options
        self._channels: list[_Channel] = []

    def _board(self) -> list[str]:
        """Return the flags for the processor, the card, the console and the agent's wire."""
        command = ["qemu-system-x86_64", "-nic", "none"]
        command += ["-smp", "1", "-cpu", "Westmere", "-m", "512"]  # as a Zero 2 W
        command += ["-append", f"{_KERNEL_OPTIONS} console=ttyS0 {self._kernel_options}"]
        command += ["-serial", f"file:{self.console}", "-device", "qemu-xhci"]
        command += ["-drive", f"file={self.disk},if=virtio,id=card", "-device", "virtio-serial"]
        return [*command, "-device", "virtserialport,chardev=agent,name=org.qemu.guest_agent.0"]

    @property
    def console(self) -> Path:
        return Path(f"{self.disk}.console")

    def watch_console(self, words: str, timeout_s: float = 1800) -> float:
        """Return the seconds from power-on until the console has shown these words."""
        wait_until(lambda: words.encode() in self.console.read_bytes(), words, timeout_s)
        return time.monotonic() - self.powered_s

    def power_on(self) -> None:
        self.console.write_text("")
        self._sockets = Path(tempfile.mkdtemp())
        self.powered_s = time.monotonic()
        command = [*self._board(), "-nodefaults", "-display", "none", "-no-reboot", *self._extras]
        command += ["-kernel", f"{self._system}/kernel", "-initrd", f"{self._system}/initrd"]
        command += ["-qmp", f"unix:{self._sockets}/monitor,server=on,wait=off"]
        command += ["-chardev", f"socket,id=agent,path={self._sockets}/agent,server=on,wait=off"]
        self._process = subprocess.Popen(command)  # noqa: S603
        self._channels = [_Channel(self._sockets / name) for name in ("monitor", "agent")]
        self.monitor, self._agent = (channel.call for channel in self._channels)
        self.monitor("qmp_capabilities")
        self._wait_for_agent()

    def _wait_for_agent(self) -> None:
        self._agent("guest-ping")

    def cut_power(self) -> None:
        """Whatever the guest and qemu have not yet written is lost."""
        self._process.kill()
        self._process.wait()
        for channel in self._channels:
            channel.close()
        shutil.rmtree(self._sockets, ignore_errors=True)

    def copy_as_if_cut(self, copy: Path) -> None:
        """Save the disk as `cut_power` would leave it at this moment, and go on."""
        os.kill(self._process.pid, signal.SIGSTOP)
        os.waitpid(self._process.pid, os.WUNTRACED)
        try:
            shutil.copyfile(self.disk, copy)
        finally:
            os.kill(self._process.pid, signal.SIGCONT)

    def wait_until_off(self) -> None:
        self._process.wait(300)
        self.cut_power()

    def shut_down(self, command: str = "sudo poweroff") -> None:
        with suppress(CheckError, OSError):  # the answer may not come before the end
            self.start(command)
        self.wait_until_off()

    def start(self, script: str) -> int:
        """Begin a shell script as the user pi, who may use sudo."""
        words = ["-u", "pi", "--", "env", "-C", "/home/pi", "bash", "-eo", "pipefail", "-c", script]
        request = {"path": "/usr/sbin/runuser", "arg": words, "capture-output": True}
        return int(self._agent("guest-exec", request)["pid"])

    def outcome(self, job: int) -> tuple[int, str, str] | None:
        """The exit status, stdout and stderr of a script that has ended."""
        status = self._agent("guest-exec-status", {"pid": job})
        if not status["exited"]:
            return None
        out, err = (base64.b64decode(status.get(f"{name}-data", "")) for name in ("out", "err"))
        return (
            status.get("exitcode", -1),
            out.decode(errors="replace"),
            err.decode(errors="replace"),
        )

    def run(self, script: str, statuses: tuple[int, ...] = (0,)) -> str:
        job = self.start(script)
        status, out, err = wait_until(lambda: self.outcome(job), script, 3600)
        expect(status in statuses, f"{script}\nended with {status}:\n{out[-2000:]}{err[-2000:]}")
        return out.strip()

    def write(self, path: str, text: str | bytes, user: str = "root") -> None:
        encoded = base64.b64encode(text if isinstance(text, bytes) else text.encode()).decode()
        self.run(f"base64 -d <<<{encoded} | sudo -u {user} tee {path} >/dev/null")

    def plug_in_stick(self, image: Path) -> None:
        file = {"driver": "file", "filename": str(image)}
        self.monitor("blockdev-add", {"node-name": "stick", "driver": "raw", "file": file})
        self.monitor("device_add", {"driver": "usb-storage", "id": "stick", "drive": "stick"})
        self.run("until [ -e /dev/disk/by-label/STROKEBOX ]; do sleep 1; done")

    def pull_out_stick(self) -> None:
        self.monitor("device_del", {"id": "stick"})
        self.run("while [ -e /dev/disk/by-label/STROKEBOX ]; do sleep 1; done")
        self.monitor("blockdev-del", {"node-name": "stick"})

    def attach_serial(self, terminal: str) -> None:
        """Plug in an FTDI adapter, joined to a terminal of the host."""
        backend = {"type": "serial", "data": {"device": terminal}}
        self.monitor("chardev-add", {"id": "dongle", "backend": backend})
        self.monitor("device_add", {"driver": "usb-serial", "chardev": "dongle"})

    def plug_in_serial(self, terminal: str) -> None:
        self.attach_serial(terminal)
        self.run("until [ -e /dev/ttyUSB0 ]; do sleep 1; done; sudo udevadm settle")

    def __enter__(self) -> Self:
        self.power_on()
        return self

    def __exit__(self, *_: object) -> None:
        self.cut_power()
