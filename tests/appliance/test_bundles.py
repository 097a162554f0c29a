"""Bundles, from package folders that are made here, and the script that takes one from a stick."""

import hashlib
import os
import shutil
import subprocess
import zipfile

import pytest

from bundle import card as cards
from bundle.building import sign
from bundle.system import BundleError, System, download_debs, read_system
from bundle.wheels import download_wheels
from support.needs import ROOT, program


def entry(name, version="1", more=""):
    return f"Package: {name}\nVersion: {version}\nArchitecture: arm64\n{more}"


def test_the_debs_are_those_that_the_pi_lacks_whatever_the_laptop_has(tmp_path):
    program("apt-get")
    card, archive, out = (tmp_path / name for name in ("card", "archive", "out"))
    for folder in (card / "var/lib/dpkg", card / "etc/apt/preferences.d", archive, out):
        folder.mkdir(parents=True)
    installed = {"dpkg": "1", "python3": "3.13.5-1", "libc6": "2.41-12"}
    (card / "var/lib/dpkg/status").write_text(
        "\n".join(entry(*one, "Status: install ok installed\n") for one in installed.items())
    )
    (card / "etc/apt/sources.list").write_text(f"deb [trusted=yes] copy:{archive} ./\n")
    listed = []
    for name, needs in (("wanted", "bash, libc6"), ("bash", "libc6"), ("libc6", "dpkg")):
        (archive / f"{name}.deb").write_text(name)
        digest = hashlib.sha256(name.encode()).hexdigest()
        more = f"Depends: {needs}\nFilename: {name}.deb\nSize: {len(name)}\nSHA256: {digest}\n"
        listed.append(entry(name, more=more))
    (archive / "Packages").write_text("\n".join(listed))
    system = read_system(card)
    assert (system.machine, system.python, system.glibc_minor) == ("aarch64", "3.13", 41)
    download_debs(system, ["wanted"], out)
    assert sorted(path.read_text() for path in out.iterdir()) == ["bash", "wanted"]
    with pytest.raises(BundleError, match="rootfs"):
        read_system(out)
    with pytest.raises(BundleError, match="Mount the card"):
        read_system(tmp_path / "mistyped")
    with pytest.raises(BundleError, match="flash Raspberry Pi OS Lite"):
        download_debs(system, ["python3-lgpio"], out)


def test_a_wheel_that_only_the_pi_needs_is_not_overlooked(tmp_path, monkeypatch):
    needs = 'Requires-Dist: pi_only; python_version == "3.99"\n'
    for name, more in (("top", needs), ("pi_only", "")):
        with zipfile.ZipFile(tmp_path / f"{name}-1-py3-none-any.whl", "w") as wheel:
            metadata = f"Metadata-Version: 2.1\nName: {name}\nVersion: 1\n{more}"
            wheel.writestr(f"{name}-1.dist-info/METADATA", metadata)
            wheel.writestr(f"{name}-1.dist-info/WHEEL", "Wheel-Version: 1.0\n")
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", str(tmp_path))
    download_wheels(System(tmp_path, "arm64", "3.99", 17), ["top"], tmp_path / "out")
    assert len(list(tmp_path.glob("out/*.whl"))) == 2


def make_bundle(folder, key):
    (folder / "wheels").mkdir(parents=True)
    (folder / "wheels/ours.whl").write_text("ours")
    (folder / "install.sh").write_text('ls wheels >"$RUNTIME_DIRECTORY/ran"')
    sign(folder, key)


@pytest.mark.parametrize(
    ("key", "changed", "outcome"),
    [
        ("known", "wheels/stray.whl", "installed"),
        ("known", "wheels/ours.whl", "failed"),
        ("known", "SHA256SUMS", "refused"),
        ("other", "notes.txt", "refused"),
    ],
)
def test_an_upgrade_runs_only_what_the_known_key_signed(tmp_path, key, changed, outcome):
    program("openssl")
    make_bundle(box := tmp_path / "box", tmp_path / "known")
    make_bundle(stick := tmp_path / "stick", tmp_path / key)
    (stick / changed).write_text("changed")
    (request := tmp_path / "request").touch()
    folders = dict.fromkeys(("STATE_DIRECTORY", "RUNTIME_DIRECTORY"), str(tmp_path))
    script = shutil.copy(ROOT / "systemd/upgrade.sh", box)
    subprocess.run([script, stick, request], env=os.environ | folders, check=False)
    assert (tmp_path / "outcome").read_text() == f"{outcome}\n"
    ran = [path.read_text() for path in tmp_path.glob("ran")]
    assert ran == (["ours.whl\n"] if outcome == "installed" else [])
    assert not request.exists()


@pytest.mark.parametrize(("changed", "words"), [("upgrade.sh", "damaged"), ("", "is for sparc")])
def test_the_installer_refuses_a_damaged_bundle_or_another_systems(tmp_path, changed, words):
    program("dpkg")
    bundle = shutil.copytree(ROOT / "systemd", tmp_path / "bundle")
    (bundle / "built-for").write_text("sparc Python 3.11\n")
    sign(bundle, tmp_path / "key")
    if changed:
        (bundle / changed).write_text("changed")
    command = [bundle / "install.sh", "--root", tmp_path / "root"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (done.returncode, words in done.stderr) == (2, True)
    assert not (tmp_path / "root").exists()


@pytest.fixture
def flashed(tmp_path, monkeypatch):
    """A card, and a function that prepares it with a bundle of one wheel."""
    boot, root = tmp_path / "bootfs", tmp_path / "rootfs"
    for folder in (boot, root / "var/lib/dpkg", root / "etc/systemd/system"):
        folder.mkdir(parents=True)
    (boot / "config.txt").write_text("[pi5]\ndtoverlay=nospi10")
    installed = {"dpkg": "1", "python3": "3.13.5-1", "libc6": "2.41-12"}
    (root / "var/lib/dpkg/status").write_text("\n".join(entry(*one) for one in installed.items()))

    def gather_wheels(_system, _project, folder):
        with zipfile.ZipFile(folder / "pillow-1-py3-none-any.whl", "w") as wheel:
            wheel.writestr("PIL/Image.py", "")

    monkeypatch.setattr("bundle.building.download_debs", lambda *_: None)
    monkeypatch.setattr("bundle.building.gather_wheels", gather_wheels)
    return (
        boot,
        root,
        lambda file=None: cards.prepare_card(ROOT, boot, root, file, tmp_path / "key"),
    )


def test_a_card_that_is_prepared_twice_keeps_its_settings_and_starts_the_installer(flashed):
    boot, root, prepare = flashed
    prepare()
    settings = boot / "strokebox-settings.txt"
    settings.write_bytes(settings.read_bytes().replace(b"\nphone =", b"\nphone = 119"))
    prepare()
    assert b"\r\nphone = 119\r\n" in settings.read_bytes()
    assert (boot / "config.txt").read_text().count("[all]\ndtparam=spi=on\ndtparam=i2c_arm=on") == 1
    unit = root / "etc/systemd/system/multi-user.target.wants/strokebox-first-boot.service"
    assert "/boot/firmware/strokebox-bundle/first-boot.sh" in unit.read_text()
    assert (boot / "strokebox-bundle/first-boot.sh").exists()
    assert (boot / "strokebox-screen/PIL/Image.py").exists()


def test_a_mistake_in_the_settings_or_a_card_in_use_is_refused_untouched(flashed, tmp_path):
    boot, root, prepare = flashed
    (file := tmp_path / "clinic.txt").write_text("phone = 119\ntime_zone = WIB")
    with pytest.raises(BundleError, match="Line 2, time_zone"):
        prepare(file)
    (root / "opt/strokebox").mkdir(parents=True)
    (root / "opt/strokebox/current").symlink_to("venv-a")
    with pytest.raises(BundleError, match="has Strokebox already"):
        prepare()
    assert [path.name for path in boot.iterdir()] == ["config.txt"]
