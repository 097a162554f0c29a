"""release-1-keys.json has the path of every JSON key that release 1 printed for some commands.

It leaves out the keys of `quality.problems`, which are whichever electrodes were bad.
"""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from support.recordings import queue_sessions

RELEASED = json.loads(Path(__file__).with_name("release-1-keys.json").read_text())


def key_paths(document, parent=""):
    if isinstance(document, dict):
        for name, value in document.items():
            path = f"{parent}.{name}" if parent else name
            yield path
            yield from key_paths(value, path)
    elif isinstance(document, list):
        for value in document:
            yield from key_paths(value, f"{parent}[]")


def missing_keys(printed, released):
    return sorted(set(released) - set(key_paths(printed)))


@pytest.fixture
def check(run):
    def check_command(group, command, **places):
        words = [word.format(**places) for word in command.split()]
        # The doctor finds no headset, and records are waiting when the status is asked for.
        status = 1 if command in ("doctor", "sync --status") else 0
        printed = run(*words, "--json", status=status).json
        assert missing_keys(printed, RELEASED[group][command]) == [], command

    return check_command


@pytest.mark.parametrize("command", RELEASED["files"])
def test_real_recordings_give_every_key(check, data, command):
    check("files", command, data=data)


@pytest.mark.parametrize("command", RELEASED["demos"])
def test_demos_give_every_key(check, command):
    check("demos", command)


def test_records_and_lists_give_every_key(check, data):
    for command in RELEASED["records"]:
        check("records", command, data=data)


def test_a_built_reference_gives_every_key(run, data):
    files = sorted(data.glob("emotiv-rest/control-*.edf"))[:20]
    printed = run("reference", "build", *files, "--json").json
    assert missing_keys(printed, RELEASED["reference"]["reference build"]) == []


def test_uploads_give_every_key(check, run, home, database, clock, server, tmp_path):
    key = tmp_path / "clinic.key"
    stick = tmp_path / "stick"
    stick.mkdir()
    home.config_file.write_text("[sync]\n" + run("stick", "keygen", key).out)
    queue_sessions(database, clock, ["ana"])
    for command in RELEASED["uploads"]:
        check("uploads", command, stick=stick, key=key, url=server.url)


def test_a_headset_gives_every_key(check):
    emulate = [sys.executable, "-m", "strokebox", "emulate", "cyton", "--speed", "30"]
    with subprocess.Popen(emulate, stdout=subprocess.PIPE, text=True) as emulator:
        try:
            port = emulator.stdout.readline().strip()
            for command in RELEASED["headset"]:
                check("headset", command, port=port)
        finally:
            emulator.terminate()
