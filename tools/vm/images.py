"""The disks that a run starts from."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from bundle.building import NAME
from bundle.system import read_system
from bundle.wheels import download_wheels
from vm.machine import Machine, host, layer_over
from vm.manual import commands_under

PROJECT = Path(__file__).parents[2]
RELEASE_1 = "c34671c"
_GUEST = Path(__file__).with_name("guest")
# As build-system.sh lays the card out.
_BOOT_OFFSET = 8 * 2**20
_ROOT_OFFSET = 520 * 2**20


@dataclass(frozen=True)
class Images:
    folder: Path
    architecture: str = "amd64"

    @property
    def system(self) -> Path:
        return self.folder / "system"

    @property
    def clone(self) -> Path:
        return self.folder / "mirror/strokebox"

    @property
    def bundle(self) -> Path:
        return self.folder / "stick" / NAME

    @property
    def card(self) -> Path:
        """As `make card` leaves it."""
        return self.folder / "card.raw"

    def disk(self, name: str) -> Path:
        return self.folder / f"{name}.qcow2"

    def machine(self, name: str, over: str = "", *, online: bool = False) -> Machine:
        """A new disk, that begins as the fresh system or as the disk named by `over`.

        `online` adds a read-only second disk, which stands in for the network.
        """
        base = self.disk(over) if over else self.system / "fresh.raw"
        mirror = ["-drive", f"file={self.folder}/mirror.raw,if=virtio,format=raw,readonly=on"]
        return Machine(self.system, layer_over(base, self.disk(name)), mirror if online else ())

    def card_with(self, name: str, settings: bytes | None = None) -> Path:
        """Return a copy of the prepared card, after someone has edited its settings file."""
        host("cp", "--sparse=always", self.card, copy := self.folder / f"{name}.raw")
        if settings:
            (file := self.folder / f"{name}.txt").write_bytes(settings)
            host("mcopy", "-o", "-i", f"{copy}@@{_BOOT_OFFSET}", file, "::strokebox-settings.txt")
        return copy

    def read_from_boot(self, disk: Path, name: str = "") -> bytes:
        """Read a file of the boot partition as a laptop would, or with no name all its bytes."""
        with tempfile.NamedTemporaryFile(dir=self.folder) as start:
            blocks = f"count={_ROOT_OFFSET // 2**20}"
            host("qemu-img", "dd", "-O", "raw", "bs=1M", blocks, f"if={disk}", f"of={start.name}")
            if not name:
                return Path(start.name).read_bytes()
            return host("mtype", "-i", f"{start.name}@@{_BOOT_OFFSET}", f"::{name}")

    def stick(self, owner: Machine) -> Path:
        """A new one, with only the bundle on it."""
        (image := owner.disk.with_suffix(".stick")).unlink(missing_ok=True)
        host("mkfs.vfat", "-F", "32", "-n", "STROKEBOX", "-C", image, "1000000")
        host("mcopy", "-s", "-i", image, self.bundle, "::")
        return image

    def prepare(self, revision: str) -> None:
        builder = PROJECT / "tools/vm/build-system.sh"
        fresh = self.system / "fresh.raw"
        if not fresh.exists() or fresh.stat().st_mtime < builder.stat().st_mtime:
            self.disk("release-1").unlink(missing_ok=True)
            host(builder, self.system, self.architecture)
        for part in ("mirror", "stick", "bootfs"):
            shutil.rmtree(self.folder / part, ignore_errors=True)
            (self.folder / part).mkdir()
        for name, commit in (("strokebox", revision), ("release-1", RELEASE_1)):
            archive = host("git", "-C", PROJECT, "archive", f"--prefix={name}/", commit)
            host("tar", "-xC", self.folder / "mirror", input=archive)
        self._prepare_card()
        if self.architecture == "amd64":
            self._make("Building a bundle", self.system / "root")
            shutil.rmtree(self.clone / ".venv")
            self._build_mirror()

    def _make(self, heading: str, root: Path) -> None:
        """Run the manual's command, with our folders for the laptop's."""
        (command,) = commands_under(self.clone, heading)
        command = command.replace("/media/$USER/rootfs", f"{root}")
        command = command.replace("/media/$USER/STROKEBOX", f"{self.bundle.parent}")
        environment = {name: value for name, value in os.environ.items() if "MAKE" not in name}
        environment |= {"KEY": f"{self.folder}/key.pem"}
        host("bash", "-c", command, cwd=self.clone, env=environment)

    @contextmanager
    def _mounted_root(self) -> Iterator[Path]:
        (root := self.folder / "rootfs").mkdir(exist_ok=True)
        host("mount", "-o", f"loop,offset={_ROOT_OFFSET}", self.card, root)
        try:
            yield root
        finally:
            host("umount", root)

    def _prepare_card(self) -> None:
        """The boot partition is a folder until it is copied in, as a host may not mount FAT."""
        host("cp", "--sparse=always", self.system / "fresh.raw", self.card)
        (boot := self.folder / "bootfs").joinpath("config.txt").write_text("dtparam=audio=on\n")
        with self._mounted_root() as root:
            self._make("From a blank card", root)
            # These stand in for fingers, radios and wires, and are no part of the box.
            shutil.copytree(_GUEST, root / "usr/local/lib", dirs_exist_ok=True)
            for unit in _GUEST.glob("*.service"):
                shutil.copy(unit, root / "etc/systemd/system")
                host("systemctl", "--quiet", f"--root={root}", "enable", unit.name)
        host("mcopy", "-s", "-i", f"{self.card}@@{_BOOT_OFFSET}", *boot.iterdir(), "::")

    def _build_mirror(self) -> None:
        packages = self.folder / "mirror/packages"
        ours = shutil.ignore_patterns("strokebox-*")
        shutil.copytree(self.bundle / "wheels", packages, ignore=ours)
        # A clone is built with the first, and release 1 needs the second.
        download_wheels(read_system(self.system / "root"), ["hatchling", "PyWavelets"], packages)
        (packages / "Packages").write_bytes(host("apt-ftparchive", "packages", ".", cwd=packages))
        (image := self.folder / "mirror.raw").unlink(missing_ok=True)
        host("mkfs.ext4", "-q", "-d", packages.parent, image, "1G")
