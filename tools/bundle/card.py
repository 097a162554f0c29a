"""Preparing a freshly flashed card, so that it installs Strokebox by itself at its first boot."""

import os
import re
import shutil
import tempfile
import zipfile
from pathlib import Path

from bundle.building import NAME, copy_bundle, gather_bundle
from bundle.system import BundleError, read_system, run
from strokebox.appliance.settings import settings_file as files
from strokebox.core.disk import write_whole
from strokebox.reporting.wording import english
from strokebox.site.home import Home

UNIT = "strokebox-first-boot.service"
SCREEN = "strokebox-screen"
# What `strokebox.appliance.installing` imports, to show progress before anything is installed.
_FOR_THE_SCREEN = re.compile(
    r"(strokebox|numpy|pillow|msgspec|luma[._]\w+|font_lato|cbor2|smbus2|typing_extensions)-",
    re.IGNORECASE,
)
_BUSES = "\n# For Strokebox's display\n[all]\ndtparam=spi=on\ndtparam=i2c_arm=on\n"
_SPARE_MB = 100  # for the system's own first boot, which may rebuild its initramfs


def prepare_card(project: Path, boot: Path, root: Path, settings: Path | None, key: Path) -> None:
    """The unit goes on last, so a card that is pulled out early is only a plain one."""
    system = read_system(root)
    if not (boot / "config.txt").is_file():
        raise BundleError(f"{boot} is not a Pi's boot partition. Name its bootfs with BOOT=.")
    if (root / "opt/strokebox/current").is_symlink():
        raise BundleError("This card has Strokebox already. Upgrade it from a stick: make bundle")
    text = _settings_for(boot, settings)
    with tempfile.TemporaryDirectory() as scratch:
        bundle = gather_bundle(project, system, Path(scratch), key)
        _unpack_screen(bundle, screen := Path(scratch, SCREEN))
        for earlier in (NAME, SCREEN):
            shutil.rmtree(boot / earlier, ignore_errors=True)
        _require_room(boot, Path(scratch))
        copy_bundle(screen, boot)
        copy_bundle(bundle, boot)
    write_whole(boot / files.FILE_NAME, text)
    if _BUSES not in (config := (boot / "config.txt").read_text(errors="replace")):
        (boot / "config.txt").write_text(config + _BUSES)
    os.sync()
    _enable_unit(project / "systemd" / UNIT, root / "etc/systemd/system")
    os.sync()


def _settings_for(boot: Path, settings: Path | None) -> bytes:
    """Check the settings here, where a mistake is easiest to mend."""
    path = settings or boot / files.FILE_NAME
    if not (settings or path.exists()):
        return files.for_notepad(files.blank_file(english))
    file = files.read_settings_file(path)
    with tempfile.TemporaryDirectory() as empty:
        verdict = files.check_file(Home(Path(empty)), file)
    if not verdict.plan:
        raise BundleError("\n".join(files.describe_verdict(file, verdict, english)))
    return files.for_notepad(file.lines)


def _unpack_screen(bundle: Path, folder: Path) -> None:
    unneeded = re.compile(r"/tests/|/shipped/|^strokebox_lab/|\.pyi$|/include/")
    for wheel in (bundle / "wheels").glob("*.whl"):
        if _FOR_THE_SCREEN.match(wheel.name):
            with zipfile.ZipFile(wheel) as archive:
                names = [name for name in archive.namelist() if not unneeded.search(name)]
                archive.extractall(folder, names)


def _require_room(boot: Path, files_to_come: Path) -> None:
    needed_mb = _SPARE_MB + sum(path.stat().st_size for path in files_to_come.rglob("*")) // 10**6
    if (free_mb := shutil.disk_usage(boot).free // 10**6) < needed_mb:
        raise BundleError(
            f"{boot} has {free_mb} MB free, and needs {needed_mb}. Flash Bookworm or later."
        )


def _enable_unit(unit: Path, units: Path) -> None:
    """Only this needs root, as a card's system belongs to it."""
    sudo = () if os.access(units, os.W_OK) else ("sudo",)
    wanted = units / "multi-user.target.wants"
    run(*sudo, "install", "-d", wanted)
    run(*sudo, "install", "-m", "644", unit, units / UNIT)
    run(*sudo, "ln", "-sf", f"../{UNIT}", wanted / UNIT)
