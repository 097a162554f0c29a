"""The system that a bundle is for, as its own files describe it."""

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

_MACHINES = {"arm64": "aarch64", "amd64": "x86_64"}
# Bookworm's Raspberry Pi key signs itself with SHA-1, which apt 3 refuses. This allows only that:
# a list of packages that is signed with SHA-1 is still refused.
_SIGNATURE_POLICY = '[hash_algorithms]\nsha1.second_preimage_resistance = "always"\n'


class BundleError(Exception):
    """Its message names the cause and the next step."""


def run(*command: str | Path, **environment: str | Path) -> None:
    try:
        subprocess.run(command, check=True, env={**os.environ, **environment})  # noqa: S603
    except FileNotFoundError:
        raise BundleError(f"This needs {command[0]}, as on Debian or Ubuntu.") from None
    except subprocess.CalledProcessError:
        raise BundleError(f"{Path(command[0]).name} failed, for the reason above.") from None


@dataclass(frozen=True)
class System:
    root: Path
    architecture: str
    python: str  # such as 3.11
    glibc_minor: int

    @property
    def machine(self) -> str:
        return _MACHINES[self.architecture]


def read_system(root: Path) -> System:
    if not root.is_dir():
        raise BundleError(f"There is no {root}. Mount the card, and name its rootfs with CARD=.")
    status = root / "var/lib/dpkg/status"
    if not status.is_file():
        raise BundleError(f"{root} is not a Pi's system. Name the card's partition called rootfs.")
    entries = status.read_text(errors="replace").split("\n\n")

    def field(package: str, pattern: str) -> str:
        for entry in entries:
            if re.search(rf"^Package: {package}$", entry, re.MULTILINE) and (
                found := re.search(pattern, entry, re.MULTILINE)
            ):
                return found[1]
        raise BundleError(f"The system in {root} has no {package}. Flash Raspberry Pi OS Lite.")

    architecture = field("dpkg", r"^Architecture: (\S+)")
    if architecture not in _MACHINES:
        raise BundleError(f"The system in {root} is {architecture}. Flash the 64-bit one.")
    python = field("python3", r"^Version: (\d+\.\d+)")
    return System(root.resolve(), architecture, python, int(field("libc6", r"^Version: 2\.(\d+)")))


def download_debs(system: System, packages: Sequence[str], folder: Path) -> None:
    """Fetch what the system lacks, with its own sources and keys. It is only read."""
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        scratch.chmod(0o755)
        for part in ("lists", "archives"):
            (scratch / part / "partial").mkdir(parents=True)
        shutil.copytree(system.root / "etc/apt", scratch / "etc", ignore_dangling_symlinks=True)
        # A source names its key by a path that holds only on the system itself.
        for source in (scratch / "etc").rglob("*"):
            if source.suffix in (".list", ".sources"):
                text = re.sub(
                    r"(?i)(signed-by[=:]\s*)/",
                    lambda found: f"{found[1]}{system.root}/",
                    source.read_text(),
                )
                source.write_text(text)
        options = {
            "APT::Architecture": system.architecture,
            "APT::Architectures": system.architecture,
            "APT::Sandbox::User": "root",
            "APT::Update::Error-Mode": "any",
            "Debug::NoLocking": 1,
            "Dir::Etc": scratch / "etc",
            "Dir::State": scratch,
            "Dir::State::status": system.root / "var/lib/dpkg/status",
            "Dir::Cache": scratch,
        }
        apt = ["apt-get", "-qq", *(f"-o{key}={value}" for key, value in options.items())]
        (policy := scratch / "policy.toml").write_text(_SIGNATURE_POLICY)
        run(*apt, "update", APT_SEQUOIA_CRYPTO_POLICY=policy)
        try:
            run(*apt, "install", "--download-only", "--no-install-recommends", *packages)
        except BundleError as error:
            raise BundleError(
                f"{error} If it cannot locate a package, the card lacks Raspberry Pi's own "
                "sources: flash Raspberry Pi OS Lite."
            ) from None
        for deb in (scratch / "archives").glob("*.deb"):
            shutil.copyfile(deb, folder / deb.name)
