"""Kill a recording at random moments, and count what is lost. Usage: KILLS [SEED]"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import closing
from pathlib import Path

import numpy as np

from strokebox.acquisition.headsets.cyton_board import CytonBoard
from strokebox.acquisition.headsets.emulated import person_on_cyton
from strokebox.acquisition.headsets.emulation import CytonTerminal
from strokebox.core.clock import Clock
from strokebox.core.sites import CYTON_8
from strokebox.session.protocol_files import find_protocol
from strokebox.session.stored import recover
from strokebox.simulation.person import Person
from strokebox.site.home import Home
from strokebox.store import sessions
from strokebox.store.database import Database

_PROTOCOL = "eyes-closed"


def _record(home: Home, port: str, kill_after_s: float | None) -> tuple[bool, float]:
    """Return whether a result was printed, and the time from the first cue to the end."""
    words = [
        "record",
        "--patient",
        "p",
        "--port",
        port,
        "--protocol",
        _PROTOCOL,
        "--skip-check",
        "--json",
    ]
    with subprocess.Popen(  # noqa: S603
        [sys.executable, "-m", "strokebox", *words],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env=os.environ | {"STROKEBOX_HOME": str(home.path)},
    ) as process:
        next(line for line in process.stderr or () if b"Close your eyes" in line)
        began_s = time.monotonic()
        try:
            printed = process.communicate(timeout=kill_after_s)[0]
        except subprocess.TimeoutExpired:
            process.kill()
            printed = process.communicate()[0]
    return printed.endswith(b"}\n") and "finding" in json.loads(printed), time.monotonic() - began_s


def _faults(home: Home, finished: set[int], was_printed: bool, played_uv: np.ndarray) -> list[str]:
    with Database(home.path) as database:
        faults = ["damaged"] * (
            database.value("PRAGMA integrity_check") != "ok" or bool(database.set_aside)
        )
        recover(database, home.library, ())
        listed = sessions.list_sessions(database)
        complete = {row.id for row in listed if row.status == "complete" and row.finding}
        faults += ["finished session lost"] * (
            len(finished - complete) + (was_printed and complete == finished)
        )
        finished |= complete
        stored_uv = sessions.load_recording(database, listed[0].id).signal_uv
        faults += ["signal changed"] * (
            not np.allclose(stored_uv, played_uv[:, : stored_uv.shape[1]], atol=0.02, rtol=0)
        )
        unqueued = database.value("SELECT (SELECT count(*) FROM results) - count(*) FROM outbox")
        return faults + ["result without its upload"] * unqueued


def cut_power(folder: Path, kills: int, seed: int) -> tuple[Counter[str], list[str]]:
    """Return how the sessions ended, and every fault."""
    home = Home(folder)
    random = np.random.default_rng(seed)
    played_uv = person_on_cyton(Person(), find_protocol(_PROTOCOL).annotations(), CYTON_8)
    with closing(CytonTerminal(CytonBoard(played_uv), Clock(), speed=120)) as terminal:
        was_printed, whole_s = _record(home, terminal.path, None)
        finished = set[int]()
        faults = _faults(home, finished, was_printed, played_uv)
        for _ in range(kills):
            was_printed, _ = _record(home, terminal.path, random.uniform(0, whole_s))
            faults += _faults(home, finished, was_printed, played_uv)
    with Database(home.path) as database:
        return Counter(row.status for row in sessions.list_sessions(database)[:-1]), faults


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as _name:
        _endings, _found = cut_power(Path(_name), int(sys.argv[1]), int((sys.argv[2:] or ["0"])[0]))
    print(
        f"Sessions after {sys.argv[1]} kills: {dict(_endings)}. Faults: "
        f"{dict(Counter(_found)) or 'none'}."
    )
    sys.exit(bool(_found))
