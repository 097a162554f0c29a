"""The disks that a run starts from."""

import os
import shutil
from dataclasses import dataclass
from pathlib import Path

from bundle.building import NAME
from bundle.system import read_system
from bundle.wheels import download_wheels
from vm.machine import Machine, host, layer_over
from vm.manual import commands_under

PROJECT = Path(__file__).parents[2]
RELEASE_1 = "c34671c"


@dataclass(frozen=True)
class Images:
    folder: Path

    @property
    def system(self) -> Path:
        return self.folder / "system"

    @property
    def clone(self) -> Path:
        return self.folder / "mirror/strokebox"

    @property
    def bundle(self) -> Path:
        return self.folder / "stick" / NAME

    def disk(self, name: str) -> Path:
        return self.folder / f"{name}.qcow2"

    def machine(self, name: str, over: str = "", *, online: bool = False) -> Machine:
        """A new disk, that begins as the fresh system or as the disk named by `over`."""
        base = self.disk(over) if over else self.system / "fresh.raw"
        mirror = self.folder / "mirror.raw" if online else None
        return Machine(self.system, layer_over(base, self.disk(name)), mirror)

    def stick(self) -> Path:
        """A new one, with only the bundle on it."""
        (image := self.folder / "stick.raw").unlink(missing_ok=True)
        host("mkfs.vfat", "-F", "32", "-n", "STROKEBOX", "-C", image, "1000000")
        host("mcopy", "-s", "-i", image, self.bundle, "::")
        return image

    def prepare(self, revision: str) -> None:
        if not (self.system / "fresh.raw").exists():
            host(PROJECT / "tools/vm/build-system.sh", self.system)
        for part in ("mirror", "stick"):
            shutil.rmtree(self.folder / part, ignore_errors=True)
            (self.folder / part).mkdir()
        for name, commit in (("strokebox", revision), ("release-1", RELEASE_1)):
            archive = host("git", "-C", PROJECT, "archive", f"--prefix={name}/", commit)
            host("tar", "-xC", self.folder / "mirror", input=archive)
        self._build_bundle()
        self._build_mirror()

    def _build_bundle(self) -> None:
        (command,) = commands_under(self.clone, "Building a bundle")
        command = command.replace("/media/$USER/rootfs", f"{self.system}/root")
        command = command.replace("/media/$USER/STROKEBOX", f"{self.bundle.parent}")
        environment = {name: value for name, value in os.environ.items() if "MAKE" not in name}
        environment |= {"KEY": f"{self.folder}/key.pem"}
        host("bash", "-c", command, cwd=self.clone, env=environment)
        shutil.rmtree(self.clone / ".venv")

    def _build_mirror(self) -> None:
        packages = self.folder / "mirror/packages"
        ours = shutil.ignore_patterns("strokebox-*")
        shutil.copytree(self.bundle / "wheels", packages, ignore=ours)
        download_wheels(read_system(self.system / "root"), ["hatchling"], packages)
        (packages / "Packages").write_bytes(host("apt-ftparchive", "packages", ".", cwd=packages))
        (image := self.folder / "mirror.raw").unlink(missing_ok=True)
        host("mkfs.ext4", "-q", "-d", packages.parent, image, "1G")
