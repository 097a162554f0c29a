"""An installed box's system: the real helper on a socket, over folders and commands made here."""

import configparser
import os
import socketserver
import subprocess
import tempfile
import threading
from pathlib import Path

import pytest

from support.needs import ROOT

_COMMAND = """#!/bin/sh
echo "${0##*/} $*" >>"${0%/*}/log"
case "$*" in *TYPE*) cat "${0%/*}/devices" ;; esac
"""


class System:
    def __init__(self, root):
        self.root, self.boot = root, root / "boot/firmware"
        self.connections = root / "etc/NetworkManager/system-connections"
        for folder in (self.boot, self.connections, root / "bin"):
            folder.mkdir(parents=True)
        for name in ("nmcli", "iw", "rfkill"):
            (root / "bin" / name).write_text(_COMMAND)
            (root / "bin" / name).chmod(0o755)
        (root / "bin/devices").write_text("wifi\n")
        (root / "bin/log").touch()
        self.settings_file = self.boot / "strokebox-settings.txt"
        self.result_file = self.boot / "strokebox-settings-result.txt"

    def ask(self, line):
        done = subprocess.run(
            [ROOT / "systemd/helper.sh", self.root],
            input=line,
            capture_output=True,
            check=False,
            env={"PATH": f"{self.root}/bin:{os.environ['PATH']}"},
        )
        return done.stdout

    def commands(self):
        return (self.root / "bin/log").read_text().splitlines()

    def connection(self, role):
        """Return a connection file's values, with the network's name as text."""
        file = configparser.ConfigParser()
        if not file.read(self.connections / f"strokebox-{role}.nmconnection"):
            return None
        values = {key: value for part in file.values() for key, value in part.items()}
        return values | {"ssid": bytes(map(int, values["ssid"].split(";")[:-1])).decode()}


@pytest.fixture
def system(tmp_path, monkeypatch):
    made = System(tmp_path / "system")

    class Handler(socketserver.StreamRequestHandler):
        def handle(self):
            self.wfile.write(made.ask(self.rfile.readline()))

    with (
        tempfile.TemporaryDirectory() as folder,  # a socket's path must be short
        socketserver.UnixStreamServer(path := str(Path(folder, "helper")), Handler) as server,
    ):
        monkeypatch.setenv("STROKEBOX_HELPER", path)
        monkeypatch.setenv("STROKEBOX_BOOT", str(made.boot))
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield made
        server.shutdown()
