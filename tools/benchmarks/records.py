"""The database and the outbox as they fill."""

import json
import os
import subprocess
import threading
from collections.abc import Iterator
from functools import partial
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

from benchmarks.measuring import (
    STROKEBOX,
    Place,
    Row,
    median_times_ms,
    process_cost,
)
from strokebox.api import Recording, SignalInfo, analyze
from strokebox.core.clock import Clock
from strokebox.core.sites import CYTON_8
from strokebox.session.protocol_files import find_protocol
from strokebox.simulation.person import Person
from strokebox.store.database import Database
from strokebox.store.labels import label_patient
from strokebox.store.patients import patient_by_id
from strokebox.store.progress import load_progress
from strokebox.store.recorder import Recorder
from strokebox.store.sessions import Setup, list_sessions
from strokebox.store.visit_facts import enter_facts
from strokebox.store.visits import begin_visit

_SESSIONS_EACH = 50
_PAGE = 50


def _fill(home: Path, sessions: int) -> None:
    """Consented screening sessions with a real result and no signal, the patients taking turns."""
    clock = Clock()
    phases = find_protocol("screening").annotations()
    info = SignalInfo(rate_hz=250, labels=CYTON_8, sites=CYTON_8, device="cyton")
    result = analyze(Recording(info, Person().perform(phases, CYTON_8, info.rate_hz), phases))
    setup = Setup(info=info, phases=phases)
    with Database(home) as database, database.transaction():
        patients = [
            label_patient(database, f"p{number}", {"consent": "yes"}, clock)
            for number in range(sessions // _SESSIONS_EACH)
        ]
        for patient in patients * _SESSIONS_EACH:
            Recorder(
                database,
                patient.id,
                "screening",
                setup,
                clock=clock,
            ).finish("complete", result)


def history_and_trend(place: Place) -> Iterator[Row]:
    def trend(database: Database) -> None:
        load_progress(database, patient_by_id(database, 1), Clock().peek(), 3)

    def whole_history(database: Database) -> None:
        process_cost([*STROKEBOX, "history"], database.folder)

    for name, sessions in (("few", 100), ("many", 10_000)):
        _fill(place.scratch / name, sessions)
    with Database(place.scratch / "few") as few, Database(place.scratch / "many") as many:
        for work, job, rounds in (
            ("A page of history", partial(list_sessions, limit=_PAGE), 200),
            (f"One patient's trend over {_SESSIONS_EACH} sessions", trend, 30),
            ("`strokebox history`, printing every session", whole_history, 5),
        ):
            few_ms, many_ms = median_times_ms(partial(job, few), partial(job, many), rounds=rounds)
            yield Row(
                f"{work}: 10,000 stored against 100",
                f"{many_ms:.3g} ms against {few_ms:.3g} ms: {many_ms / few_ms:.2f}x",
                "within 2x",
                many_ms <= 2 * few_ms,
            )


def session_size(place: Place) -> Iterator[Row]:
    sizes_kb = {}
    for headset in ("cyton", "daisy", "emotiv"):
        home = place.scratch / headset
        with Database(home) as database:
            empty_pages = database.value("PRAGMA page_count")
            process_cost([*STROKEBOX, "demo", "--headset", headset], home)
            pages = database.value("PRAGMA page_count") - empty_pages
            sizes_kb[headset] = pages * database.value("PRAGMA page_size") / 1000
    yield Row(
        "A stored screening session with its lossless signal (emulated)",
        ", ".join(f"{name.capitalize()} {size_kb:.0f} kB" for name, size_kb in sizes_kb.items()),
        "under 1 MB",
        max(sizes_kb.values()) < 1000,
    )


def erasing(place: Place) -> Iterator[Row]:
    """Store a sudden sign again and again while a command erases a large patient."""
    home = place.scratch
    clock = Clock()
    _fill(home, 700)
    with Database(home) as database:
        with database.transaction():
            database.query("UPDATE sessions SET patient = 1")
            database.query(
                "INSERT INTO chunks SELECT one.id, other.id, 1, randomblob(4000) "
                "FROM sessions AS one, sessions AS other WHERE other.id <= 180"
            )
        database.query("PRAGMA wal_checkpoint(TRUNCATE)")
        size_mb = database.size_bytes() / 10**6
        began_s = clock.monotonic()
        waits_s = []
        log_mb = 0.0
        command = [*STROKEBOX, "erase", "--patient", "p0", "--yes"]
        environment = os.environ | {"STROKEBOX_HOME": str(home)}
        with subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL) as eraser:  # noqa: S603
            while eraser.poll() is None:
                asked_s = clock.monotonic()
                with database.transaction():
                    visit_id = begin_visit(database, 2, clock.moment())
                    enter_facts(database, visit_id, {"arm": "yes"}, clock)
                waits_s.append(clock.monotonic() - asked_s)
                log_mb = max(log_mb, Path(f"{database.path}-wal").stat().st_size / 10**6)
                clock.sleep(0.1)
    yield Row(
        f"Storing a sudden sign while {size_mb:.0f} MB of one patient are erased",
        f"the longest of {len(waits_s)} waits is {max(waits_s):.2f} s; erasing takes "
        f"{clock.monotonic() - began_s:.0f} s and {log_mb:.0f} MB of spare room",
        "under 1.5 s",
        eraser.returncode == 0 and max(waits_s) < 1.5,
    )


class _Accepting(BaseHTTPRequestHandler):
    """Medplum's memory store slows as it fills, and the server has no bearing on our memory."""

    def do_POST(self) -> None:
        bundle = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        entries = [{"response": {"status": "201 Created"}}] * len(bundle["entry"])
        reply = {"resourceType": "Bundle", "type": "transaction-response", "entry": entries}
        self.send_response_only(200)
        self.end_headers()
        self.wfile.write(json.dumps(reply).encode())


def backlog(place: Place) -> Iterator[Row]:
    """`sync` exits with an error unless everything was sent."""
    peaks_mib = []
    with HTTPServer(("127.0.0.1", 0), _Accepting) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        sync = [*STROKEBOX, "sync", "--url", f"http://127.0.0.1:{server.server_port}"]
        for sessions in (500, 5000):
            _fill(home := place.scratch / str(sessions), sessions)
            peaks_mib.append(process_cost(sync, home)[1])
        server.shutdown()
    few_mib, many_mib = peaks_mib
    yield Row(
        "Peak memory of `sync`: a backlog of 5,000 against 500",
        f"{many_mib:.1f} MiB against {few_mib:.1f} MiB",
        "flat (under 2 MiB more)",
        many_mib < few_mib + 2,
    )
