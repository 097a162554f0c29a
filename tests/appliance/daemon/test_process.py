import json
import signal
import socket
from contextlib import closing

import pytest

from strokebox.acquisition.headsets.cyton_board import CytonBoard
from strokebox.acquisition.headsets.emulated import person_on_cyton
from strokebox.acquisition.headsets.emulation import CytonTerminal
from strokebox.core.clock import Clock
from strokebox.core.sites import CYTON_8
from strokebox.session.protocol_files import find_protocol
from strokebox.simulation.lesion import Lesion
from strokebox.simulation.person import Person

NEXT, OK = 6, 16


@pytest.fixture
def plugged_in(home):
    signal_uv = person_on_cyton(
        Person(Lesion("right", 2)), find_protocol("screening").annotations(), CYTON_8
    )
    with closing(CytonTerminal(CytonBoard(signal_uv), Clock(), speed=40)) as terminal:
        home.config_file.write_text(
            f'[headset]\nport = "{terminal.path}"\n[display]\nkind = "dummy"'
        )
        yield


def begin_screening(daemon):
    daemon.answer_signs()
    for words in ("No sudden sign", "card", "> Record EEG", "> Screening", "Press OK"):
        daemon.press(words, OK)


def test_from_boot_to_result_to_power_off_on_the_pins(run, start_daemon, plugged_in, tmp_path):
    daemon = start_daemon(RUNTIME_DIRECTORY=str(tmp_path))
    checks = {found["check"]: found for found in run("doctor", "--json").json}
    assert (checks["headset"]["status"], checks["pins"]["status"]) == ("ok", "warning")
    begin_screening(daemon)
    daemon.wait_for("Slowing: RIGHT side of brain")
    (session,) = run("history", "--json").json
    assert (session["status"], session["seconds"], session["emulated"]) == ("complete", 180, True)
    assert "already running" in run("serve", "--emulate", status=1).err
    daemon.read_on_to("Measurements")
    daemon.choose("Finish")
    daemon.choose("Shut down")
    daemon.choose("Yes")
    assert (daemon.process.wait(20), (tmp_path / "power-off").exists()) == (0, True)
    assert session["patient"] not in daemon.log + daemon.process.stderr.read()


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGTERM, signal.SIGHUP])
def test_a_session_that_is_cut_short_is_kept_and_analysed(run, start_daemon, plugged_in, stop):
    daemon = start_daemon()
    begin_screening(daemon)
    daemon.wait_for("Imagine RIGHT")
    daemon.process.send_signal(stop)
    assert daemon.process.wait(20) == (-9 if stop == signal.SIGKILL else 0)
    start_daemon().wait_for("Session was kept" if stop == signal.SIGKILL else "New visit")
    (session,) = run("history", "--json").json
    assert (session["status"], session["seconds"] >= 58, bool(session["finding"])) == (
        "interrupted",
        True,
        True,
    )


@pytest.mark.parametrize("is_abstract", [False, True])
def test_systemd_hears_ready_then_the_watchdog_then_stopping(
    start_daemon, tmp_path_factory, is_abstract
):
    name = str(tmp_path_factory.mktemp("socket") / "notify")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener:
        listener.bind("\0" * is_abstract + name)
        listener.settimeout(30)
        daemon = start_daemon(
            "--emulate", NOTIFY_SOCKET="@" * is_abstract + name, WATCHDOG_USEC="200000"
        )
        assert [listener.recv(99) for _ in range(4)] == [b"READY=1", *[b"WATCHDOG=1"] * 3]
        daemon.process.terminate()
        assert (
            next(heard for heard in iter(lambda: listener.recv(99), None) if heard != b"WATCHDOG=1")
            == b"STOPPING=1"
        )


def test_a_display_that_does_not_open_does_not_stop_the_box(start_daemon):
    daemon = start_daemon()
    daemon.press("> New visit", OK)
    daemon.wait_for("New patient")
    assert "The display failed" in daemon.log


def test_shutting_down_ends_every_login(daemon, home):
    daemon.post("pair", code=daemon.read_pairing_code())
    assert len(json.loads((home.path / "logins.json").read_text())) == 1
    daemon.choose("Shut down")
    daemon.choose("Yes")
    daemon.process.wait(20)
    assert json.loads((home.path / "logins.json").read_text()) == {}
