import json
import os
import subprocess
import sys
from contextlib import ExitStack, suppress

import pytest
import urllib3

from strokebox.core.clock import Clock
from support.needs import ROOT

NEXT, OK = 6, 16


class Daemon:
    """The real process. Another process cannot be given a fake clock, so this one polls it."""

    def __init__(self, process):
        self.process, self.log = process, ""
        for line in process.stderr:
            self.log += line
            if line.startswith("The phone page is at"):
                break
        assert "http://" in self.log, self.log
        self.url = self.log.split()[-1]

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
        """Press until the screen changes, as a held screen is deaf at first."""
        before = self.text()
        for tick in range(2000):
            if tick % 50 == 0:
                print(pin, file=self.process.stdin, flush=True)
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
        for option in ("New visit", "New patient", *(answers or ["No"] * 5)):
            self.choose(option)


@pytest.fixture
def start_daemon():
    with ExitStack() as stack:

        def start(*flags, **environment):
            command = [
                sys.executable,
                ROOT / "tests/support/mock_pins.py",
                "serve",
                "--port",
                "0",
                *map(str, flags),
            ]
            pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
            process = stack.enter_context(
                subprocess.Popen(command, env=os.environ | environment, **pipes)
            )
            stack.enter_context(suppress(ProcessLookupError))
            stack.callback(process.kill)
            return Daemon(process)

        yield start
