"""The wheels of a project and of all that it needs, for another system's Python."""

import sys
import zipfile
from email import message_from_bytes
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name, parse_wheel_filename

from bundle.system import BundleError, System, run

_PIP = (sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check")


def gather_wheels(system: System, project: Path, folder: Path) -> None:
    run(*_PIP, "wheel", "--no-deps", "--wheel-dir", folder, project)
    download_wheels(system, [str(path) for path in folder.glob("*.whl")], folder)


def download_wheels(system: System, wanted: list[str], folder: Path) -> None:
    platforms = ["manylinux2014", *(f"manylinux_2_{n}" for n in range(5, system.glibc_minor + 1))]
    flags = [f"--platform={platform}_{system.machine}" for platform in platforms]
    flags += ["--only-binary=:all:", f"--python-version={system.python}"]
    run(*_PIP, "download", *flags, "--dest", folder, *wanted)
    if overlooked := _overlooked(system, folder):
        if overlooked <= set(wanted):
            raise BundleError(f"pip found no wheel for {', '.join(sorted(overlooked))}.")
        download_wheels(system, [*wanted, *sorted(overlooked)], folder)


def _overlooked(system: System, folder: Path) -> set[str]:
    """pip judges a requirement's marker by the laptop, whichever system it is downloading for."""
    environment = {
        "python_version": system.python,
        "python_full_version": f"{system.python}.0",
        "platform_machine": system.machine,
        "extra": "",
    }
    wheels = list(folder.glob("*.whl"))
    present = [parse_wheel_filename(path.name)[:2] for path in wheels]
    return {
        f"{need.name}{need.specifier}"
        for path in wheels
        for need in _requirements(path)
        if need.marker
        and need.marker.evaluate(environment)
        and not any(
            name == canonicalize_name(need.name) and version in need.specifier
            for name, version in present
        )
    }


def _requirements(wheel: Path) -> list[Requirement]:
    with zipfile.ZipFile(wheel) as archive:
        name = min((one for one in archive.namelist() if one.endswith("/METADATA")), key=len)
        metadata = message_from_bytes(archive.read(name))
    return [Requirement(line) for line in metadata.get_all("Requires-Dist", [])]
