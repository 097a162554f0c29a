"""Putting a bundle together, and signing it."""

import hashlib
import os
import shutil
import sys
import tempfile
from pathlib import Path

from bundle.system import BundleError, System, download_debs, read_system, run
from bundle.wheels import gather_wheels

NAME = "strokebox-bundle"


def build_bundle(project: Path, system_root: Path, stick: Path, key: Path) -> Path:
    """An earlier bundle on the stick is replaced only once the new one has been gathered."""
    system = read_system(system_root)
    if not stick.is_dir():
        raise BundleError(f"There is no stick at {stick}. Plug it in, and name its folder.")
    with tempfile.TemporaryDirectory() as scratch:
        bundle = gather_bundle(project, system, Path(scratch), key)
        shutil.rmtree(stick / NAME, ignore_errors=True)
        copy_bundle(bundle, stick)
    os.sync()
    return stick / NAME


def gather_bundle(project: Path, system: System, folder: Path, key: Path) -> Path:
    bundle = Path(shutil.copytree(project / "systemd", folder / NAME))
    (wheels := bundle / "wheels").mkdir()
    _announce("Fetching the system's packages")
    download_debs(system, (bundle / "apt-packages").read_text().split(), wheels)
    _announce("Fetching the Python packages")
    gather_wheels(system, project, wheels)
    (bundle / "built-for").write_text(f"{system.architecture} Python {system.python}\n")
    sign(bundle, key)
    return bundle


def copy_bundle(bundle: Path, disk: Path) -> None:
    """A FAT disk refuses the permissions that `copytree` would give it."""
    _announce(f"Copying {bundle.name} to {disk}")
    for path in _files(bundle):
        (copy := disk / path.relative_to(bundle.parent)).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, copy)


def _announce(stage: str) -> None:
    print(f"{stage}...", file=sys.stderr)


def _files(folder: Path) -> list[Path]:
    return sorted(filter(Path.is_file, folder.rglob("*")))


def sign(bundle: Path, key: Path) -> None:
    if not key.exists():
        key.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        run("openssl", "genpkey", "-algorithm", "ed25519", "-out", key)
    run("openssl", "pkey", "-in", key, "-pubout", "-out", bundle / "signer.pem")
    lines = [
        f"{hashlib.sha256(path.read_bytes()).hexdigest()}  {path.relative_to(bundle)}\n"
        for path in _files(bundle)
    ]
    (sums := bundle / "SHA256SUMS").write_text("".join(lines))
    run("openssl", "pkeyutl", "-sign", "-inkey", key, "-rawin", "-in", sums, "-out", f"{sums}.sig")
