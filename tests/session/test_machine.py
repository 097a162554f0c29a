from functools import partial

import numpy as np
import pytest

from strokebox.acquisition.headsets.base import Fault, HeadsetError
from strokebox.acquisition.headsets.emulated import person_on_cyton
from strokebox.acquisition.headsets.reconnecting import Reconnecting
from strokebox.analysis.library import shipped_library
from strokebox.analysis.signal.quality import Problem
from strokebox.appliance.panel.drawing.session_screens import live_screen
from strokebox.core.sites import CYTON_8
from strokebox.reporting.wording import english
from strokebox.session.machine import Plan, Session
from strokebox.session.protocol_files import find_protocol
from strokebox.session.state import Stage
from strokebox.session.stored import analyze_stored, recover
from strokebox.simulation.person import Person
from strokebox.store import sessions
from strokebox.store.database import Database
from strokebox.store.erasure import erase_patient
from strokebox.store.patients import ensure_patient
from support.headsets import person_wired, ramps, wire_cyton

SCREENING, MINUTE = find_protocol("screening"), find_protocol("eyes-closed")


@pytest.fixture
def start(database, clock):
    def start_session(headset, protocol=MINUTE):
        plan = Plan(patient_id=ensure_patient(database, "ana").id, protocol=protocol)
        return Session(plan, headset, shipped_library(), database, clock)

    return start_session


def record_until(session, seconds=np.inf):
    session.begin()
    while session.state.running and session.state.elapsed_s < seconds:
        session.step()
    return session.state


def test_a_screening_walks_its_phases_by_samples_and_gives_the_same_result_again(
    start, database, clock
):
    headset, port = person_wired(SCREENING, clock)
    port.board.lost_packets = range(31_000, 31_700)
    session, began_s = start(headset, SCREENING), {}
    while not session.step().seated:
        assert session.state.stage == Stage.CHECK
    session.begin()
    while (state := session.step()).running:
        began_s.setdefault(state.step.phase, int(state.elapsed_s))
    assert began_s == {"eyes_open": 0, "imagine_right": 60, "imagine_left": 90, "eyes_closed": 120}
    assert (state.stage, state.elapsed_s, state.result.finding) == (
        Stage.COMPLETE,
        180,
        "within_reference",
    )
    assert state.result.quality.clean_seconds == 56
    assert state.result == analyze_stored(database, state.session_id, shipped_library())
    assert state.result == sessions.latest_result(database, state.session_id)


def test_the_check_names_the_worst_electrode_and_stores_nothing(start, database, clock):
    signal_uv = np.random.default_rng(0).normal(0, 8, (8, 5000))
    signal_uv[3] = 187_500
    session = start(wire_cyton(signal_uv, clock)[0])
    while not session.step().electrodes:
        assert session.state.elapsed_s < 8
    assert session.state.worst_electrode == ("C4", Problem.RAILED)
    session.cancel()
    assert sessions.list_sessions(database) == []


def test_a_cancelled_session_keeps_its_signal_but_has_no_result(start, database, clock):
    session = start(person_wired(MINUTE, clock)[0])
    record_until(session, 40)
    session.cancel()
    (row,) = sessions.list_sessions(database)
    assert (row.status, round(row.seconds), row.finding) == ("cancelled", 40, None)


@pytest.mark.parametrize(("away_s", "stage"), [(5, Stage.COMPLETE), (60, Stage.INTERRUPTED)])
def test_unplugging_is_named_at_once_and_replugging_carries_on(
    start, database, clock, away_s, stage
):
    ports, back_at_s = [], 0

    def connect():
        if clock.monotonic() < back_at_s:
            raise HeadsetError(Fault.NOT_FOUND)
        headset, port = person_wired(MINUTE, clock)
        ports.append(port)
        return headset

    session = start(Reconnecting(connect, clock, patience_s=20))
    record_until(session, 35)
    ports[0].plugged, back_at_s = False, clock.monotonic() + away_s
    assert session.step().fault == Fault.UNPLUGGED
    state = record_until(session)
    assert (state.stage, state.result.finding) == (stage, "within_reference")
    assert "Dongle unplugged, first at 35 s." in state.result.warnings
    assert not state.had_wrong_rate
    lost_s = np.isnan(sessions.load_recording(database, state.session_id).signal_uv[0]).sum() / 250
    assert 5 <= lost_s < 7 if stage == Stage.COMPLETE else lost_s == 0


def test_another_headset_plugged_in_ends_the_session(start, clock):
    wired = [wire_cyton(ramps(channels), clock) for channels in (8, 16)]
    session = start(
        Reconnecting(partial(next, (headset for headset, _ in wired)), clock, patience_s=20)
    )
    record_until(session, 2)
    wired[0][1].plugged = False
    assert "different headset" in record_until(session).stopped_because


@pytest.mark.parametrize(("seconds", "finding"), [(12.9, None), (45.9, "within_reference")])
def test_a_power_cut_keeps_all_but_the_last_2_s(start, home, database, clock, seconds, finding):
    session = start(person_wired(MINUTE, clock)[0])
    record_until(session, seconds)
    with Database(home.path) as other:
        assert recover(other, shipped_library, ()) == []
        session._recorder.release()  # what the kernel does when the process dies
        assert len(recover(other, shipped_library, ())) == 1
    (row,) = sessions.list_sessions(database)
    assert (row.status, row.finding) == ("interrupted", finding)
    assert row.seconds > seconds - 2


@pytest.mark.parametrize("is_freed", [True, False])
def test_a_full_disk_still_gives_the_result_and_loses_nothing_earlier(
    start, database, clock, is_freed
):
    earlier = record_until(start(person_wired(MINUTE, clock)[0]))
    database.query(f"PRAGMA max_page_count = {database.value('PRAGMA page_count') + 10}")
    session = start(person_wired(MINUTE, clock)[0])
    assert "full" in record_until(session, 50).unsaved_because
    if is_freed:
        database.query("PRAGMA max_page_count = 1000000")
    state = record_until(session)
    assert (
        state.result
        == earlier.result
        == analyze_stored(database, earlier.session_id, shipped_library())
    )
    assert (state.unsaved_because is None) == is_freed
    assert (sessions.load_recording(database, state.session_id).seconds == 60) == is_freed


def test_erasing_a_patient_in_their_session_stores_nothing_more(start, database, clock):
    session = start(person_wired(MINUTE, clock)[0])
    record_until(session, 5)
    erase_patient(database, ensure_patient(database, "ana"))
    assert "erased" in record_until(session).unsaved_because
    assert database.value("SELECT count(*) FROM chunks") == 0


def test_a_tremor_is_named_on_the_screen_in_the_first_half_minute_until_it_stops(start, clock):
    signal_uv = person_on_cyton(Person(), SCREENING.annotations(), CYTON_8)
    times_s = np.arange(50 * 250) / 250
    signal_uv[[4, 6], : len(times_s)] += [[18], [-15]] * np.sin(2 * np.pi * 5 * times_s)
    session = start(wire_cyton(signal_uv, clock)[0], SCREENING)
    screen = live_screen(record_until(session, 25), english)
    assert (
        "Tremor. Hold the leads: P7 O1\nA tremor is shaking the leads at P7 and O1."
        in screen.as_text()
    )
    assert record_until(session, 85).artefacts == {}


@pytest.mark.parametrize(
    ("rate_hz", "is_wrong"), [(125, True), (200, True), (250, False), (300, True), (500, True)]
)
def test_samples_that_come_at_another_rate_are_warned_of(start, clock, rate_hz, is_wrong):
    headset, port = person_wired(MINUTE, clock)
    stream = port.board.stream
    port.board.stream = lambda _: stream(rate_hz // 10)
    warnings = record_until(start(headset)).result.warnings
    assert any(warning.startswith("Sampling rate is wrong") for warning in warnings) == is_wrong


def test_a_cyton_that_loses_one_packet_in_thirty_is_judged_in_full(start, clock):
    headset, port = person_wired(MINUTE, clock)
    port.board.lost_packets = set(np.random.default_rng(0).choice(15_000, 500).tolist())
    result = record_until(start(headset)).result
    assert (result.finding, result.quality.clean_seconds) == ("within_reference", 60)
