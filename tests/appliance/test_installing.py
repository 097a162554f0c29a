"""The wheel, the installer and the unit. These download the dependencies."""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib

import pytest
from packaging.requirements import Requirement

from support.needs import ROOT, program


def call(*command, **options):
    done = subprocess.run(
        list(map(str, command)), capture_output=True, text=True, check=False, **options
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr * (not done.stdout)


@pytest.mark.timeout(900)
def test_the_installer_works_offline_and_twice_and_its_wheel_runs_the_demo(tmp_path):
    program("systemd-sysusers")
    wheels, root = tmp_path / "wheels", tmp_path / "root"
    call(sys.executable, "-m", "pip", "wheel", "--quiet", "--wheel-dir", wheels, ROOT)
    environment = os.environ | {"PYTHON": sys.executable, "PIP_NO_COMPILE": "0"}
    install = [ROOT / "systemd/install.sh", "--root", root, "--wheels"]
    call(*install, wheels, env=environment)
    (settings := root / "var/lib/strokebox/config.toml").write_text('language = "id"')
    (empty := tmp_path / "empty").mkdir()
    assert subprocess.run(
        [*install, empty], env=environment, capture_output=True, check=False
    ).returncode
    (root / "opt/strokebox/venv-cutoff").mkdir()
    call(*install, wheels, env=environment)
    assert len(list(root.glob("opt/strokebox/venv-*"))) == 1
    # The GPIO libraries are apt's, as pip's lgpio can be an empty module.
    venv_settings = (root / "opt/strokebox/current/pyvenv.cfg").read_text()
    assert "include-system-site-packages = true" in venv_settings
    assert not list(wheels.glob("*lgpio*")) + list(wheels.glob("[Rr][Pp]i[._]*"))
    assert settings.parent.stat().st_mode & 0o777 == 0o700
    groups = re.findall(r"^(\w+):.*strokebox$", (root / "etc/group").read_text(), re.MULTILINE)
    assert {"audio", "gpio"} <= set(groups)
    assert "@UID@" not in (root / "etc/udev/rules.d/70-strokebox.rules").read_text()
    assert (root / "etc/systemd/system/multi-user.target.wants/strokebox.service").is_symlink()
    command = [root / "opt/strokebox/current/bin/strokebox", "demo", "--speed", "0", "--json"]
    result = json.loads(
        call(*command, cwd=empty, env=os.environ | {"STROKEBOX_HOME": str(settings.parent)})
    )
    assert (result["finding"], set(result["models"])) == ("within_reference", {"fnn", "lstm"})
    assert "Laporan EEG" in (settings.parent / "demo/report.html").read_text()
    shutil.rmtree(root)


def test_the_unit_verifies_and_its_exposure_is_at_most_3(tmp_path):
    analyze, unit = program("systemd-analyze"), ROOT / "systemd/strokebox.service"
    # The check wants the program to be there.
    (copy := tmp_path / unit.name).write_text(
        unit.read_text().replace("/opt/strokebox/current/bin/strokebox", sys.executable)
    )
    assert call(analyze, "verify", copy) == ""
    assert (
        float(
            re.search(r"level for .*: ([\d.]+)", call(analyze, "security", "--offline=true", unit))[
                1
            ]
        )
        <= 3.0
    )


def test_lgpio_can_make_its_pipe_in_the_services_working_directory():
    lines = (ROOT / "systemd/strokebox.service").read_text().splitlines()
    unit = dict(line.split("=", 1) for line in lines if "=" in line)
    assert unit["WorkingDirectory"] == f"/run/{unit['RuntimeDirectory']}"


@pytest.mark.timeout(900)
@pytest.mark.parametrize("python", ["3.11", "3.13"])
def test_every_dependency_has_a_wheel_for_the_pi(python, tmp_path):
    listed = map(
        Requirement, tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    )
    needed = [
        f"{one.name}{one.specifier}"
        for one in listed
        if not one.marker or one.marker.evaluate({"platform_machine": "aarch64"})
    ]
    platforms = [f"--platform=manylinux_2_{minor}_aarch64" for minor in range(17, 37)] + [
        "--platform=manylinux2014_aarch64"
    ]
    flags = [
        "--dry-run",
        "--ignore-installed",
        "--only-binary=:all:",
        f"--python-version={python}",
        "--target",
        tmp_path,
    ]
    assert (
        "ai-edge-litert"
        in call(sys.executable, "-m", "pip", "install", *flags, *platforms, *needed).splitlines()[
            -1
        ]
    )
