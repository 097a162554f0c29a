"""The daemon as a real process, with a person at its buttons."""

import json
import os
import re
import subprocess
import sys

import pytest
import urllib3

from strokebox.core.clock import Clock
from support.needs import ROOT

BACK, NEXT, OK = 5, 6, 16


class Daemon:
    """It runs in real time, so this polls it."""

    def __init__(self, stack, flags, environment):
        self._stack, self._flags, self._environment = stack, flags, {}
        self.skipped_s, self.url = 0, ":0/"
        self.start(**environment)

    def start(self, **environment):
        """Start it, or start it again at the same address."""
        if environment.get("MOCK_BOOT") not in (None, self._environment.get("MOCK_BOOT")):
            environment["MOCK_BOOTED_S"] = str(Clock().monotonic() + self.skipped_s)
        self._environment |= environment | {"MOCK_SKIPPED_S": str(self.skipped_s)}
        port = self.url.rpartition(":")[2].strip("/")
        command = [sys.executable, ROOT / "tests/support/mock_pins.py", "serve", "--port", port]
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        self.process = self._stack.enter_context(
            subprocess.Popen(
                [*command, *map(str, self._flags)],
                env=os.environ | self._environment,
                text=True,
                **pipes,
            )
        )
        self._stack.callback(self.process.kill)
        self.log = ""
        for line in self.process.stderr:
            self.log += line
            if line.startswith("The phone page is at"):
                break
        assert "http://" in self.log, self.log
        self.url = self.log.split()[-1]

    def kill(self):
        self.process.kill()
        self.process.wait(20)

    def skip(self, seconds):
        """Let time pass for a daemon that was started with MOCK_BOOT."""
        self.skipped_s += seconds
        print(f"+{seconds}", file=self.process.stdin, flush=True)
        assert self.process.stdout.readline() == "skipped\n"

    def post(self, path, **fields):
        """Send a form as a program would."""
        page = urllib3.request("GET", f"{self.url}pair").data.decode()
        fields["token"] = re.search(r'name="token" value="(\w+)"', page)[1]
        reply = urllib3.request("POST", self.url + path, fields=fields, redirect=False)
        assert reply.status in (204, 303), reply.data

    def enter(self, **facts):
        """Add to one visit of the first patient."""
        self.post("patients/1/visit", key="6f1c1f0e-8a43-4c51-9d4e-0c2a5b7d9e11", **facts)

    def text(self):
        return json.loads(urllib3.request("GET", f"{self.url}panel.json").data)["text"]

    def wait_for(self, words):
        for _ in range(2000):
            if words in (text := self.text()):
                return
            Clock().sleep(0.02)
        pytest.fail(f"'{words}' never came: {text}")

    def press(self, words, pin):
        self.wait_for(words)
        print(pin, file=self.process.stdin, flush=True)

    def turn(self, pin):
        self.turn_by(lambda: print(pin, file=self.process.stdin, flush=True))

    def turn_by(self, press):
        """Press until the screen changes, as a held screen is deaf at first."""
        before = self.text()
        for tick in range(2000):
            if tick % 50 == 0:
                press()
            Clock().sleep(0.02)
            if self.text() != before:
                return
        pytest.fail(f"It stays at: {before}")

    def read_on_to(self, words):
        while words not in self.text():
            self.turn(OK)

    def choose(self, option):
        while not self.text().endswith(f"> {option}"):
            self.turn(NEXT)
        self.turn(OK)

    def answer_signs(self, *answers):
        self.wait_for("> New visit")
        for option in ("New visit", "New patient", *(answers or ["No"] * 6)):
            self.choose(option)

    def read_pairing_code(self):
        self.choose("Pair a phone")
        return re.search(r"\d{3} \d{3}", self.text())[0]
