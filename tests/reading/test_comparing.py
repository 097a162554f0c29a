"""Two sessions side by side, on the command line and on the phone."""

import re
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

from strokebox.appliance.panel.bedside.visit import show_stored
from strokebox.core.clock import Clock
from strokebox.core.sides import BrainSide
from strokebox.core.sites import EMOTIV
from strokebox.simulation.lesion import Lesion
from strokebox.store.sessions import load_setup, save_setup
from support.box import make_box
from support.recordings import simulate, store, with_signal

LEFT = Lesion(BrainSide.LEFT, 2)


@pytest.fixture
def add(database, clock):
    def add_session(day, patient="ana", recording=None, **person):
        recording = recording or simulate(seed=day, **person)
        dated = replace(recording, started_at=datetime(2026, 3, day, 12, tzinfo=UTC))
        return store(database, clock, patient, dated)

    return add_session


@pytest.fixture
def compare(run, tmp_path):
    """Return the JSON, with each difference under its measure, and the page under "page"."""

    def compare_sessions(*numbers):
        found = run("compare", *numbers, "--json", "-o", tmp_path / "page.html").json
        by_measure = {one["measure"]: one for one in found["differences"]}
        return found | by_measure | {"page": (tmp_path / "page.html").read_text()}

    return compare_sessions


def test_the_earlier_recording_comes_first_whatever_the_order(run, add, compare):
    add(9, lesion=LEFT)
    add(2)
    for numbers in ((1, 2), (2, 1), (1,), (2,)):
        found = compare(*numbers)
        assert (found["earlier"]["id"], found["later"]["side"]) == (2, "left")
    dar = found["dar"]
    assert found["slowing_asymmetry"]["change"] < -1
    assert dar["change"] == pytest.approx(dar["later"] / dar["earlier"], 1e-3)
    assert dar["later"] == run("show", 1, "--json").json["indices"]["dar"]
    words = "Earlier: Session 2, 2026-03-02.*not ruled out.*Later: Session 1, 2026-03-09.*: LEFT"
    assert re.search(words, found["page"], re.DOTALL)


def test_the_maps_share_one_scale_and_show_the_lesions_side(add, compare):
    add(1)
    add(2, lesion=LEFT)
    page = compare(1, 2)["page"]
    scales = re.findall(r"slower \+([\d.]+)", page)
    assert (len(scales), len(set(scales))) == (3, 1)
    dots = re.findall(
        r'<circle cx="([\d.]+)"[^>]*"#(..)..(..)" stroke[^>]*><title>(C\d) (\S+?)<', page
    )
    (x, red, blue, site, change), (_, _, _, mirror, far_change) = dots[-2:]
    assert (site, mirror, float(x) < 110, red > blue) == ("C3", "C4", True, True)
    assert (float(change) > 2, abs(float(far_change)) < 1) == (True, True)


def test_the_spectra_share_one_scale(add, compare):
    add(1, alpha_uv=3)
    add(2, lesion=Lesion(BrainSide.LEFT, 4))
    spectra = re.findall(r'"Power spectra">.*?</svg>', compare(1, 2)["page"])
    earlier, later = (re.findall(r">([\d.]+)</text>", one) for one in spectra)
    assert earlier == later


def test_the_noise_is_other_peoples_until_there_are_six_sessions(add, compare):
    for day in range(1, 7):
        add(day)
    dar = compare(5, 6)["dar"]
    # exp(2.77 x 0.33), and then exp(2.77 x 0.2) for someone as steady as this
    assert (dar["noise"], dar["noise_sessions"]) == (pytest.approx(2.5, abs=0.01), 0)
    assert dar["is_beyond_noise"] is False
    add(7, lesion=LEFT)
    dar = compare(7)["dar"]
    assert (dar["noise"], dar["noise_sessions"]) == (pytest.approx(1.74, abs=0.01), 6)
    assert dar["is_beyond_noise"] is True


def test_an_earlier_bad_day_does_not_make_a_new_lesion_noise(add, compare):
    for day in range(1, 8):
        add(day, lesion=LEFT if day in (3, 7) else None)
    found = compare(6, 7)
    assert [one["is_beyond_noise"] for one in found["differences"]] == [True] * 3
    assert found["dar"]["noise"] < 2.5


def test_one_shared_pair_is_not_enough_to_compare(add, compare):
    add(1, sites=("C3", "C4"))
    add(2, sites=("F3", "F4", "C3", "C4"))
    assert compare(1, 2)["mismatch"] == "electrodes"


def test_a_second_look_is_compared_as_it_was_judged(run, add, compare, database):
    for day in (1, 2, 3):
        add(day, alpha_uv=5 * day)
    save_setup(database, 3, replace(load_setup(database, 3), adds_to=2))
    joined = run("show", 3, "--again", "--json").json["indices"]["dar"]
    found = compare(3)
    assert (found["earlier"]["id"], found["dar"]["later"]) == (1, joined)


def test_a_pair_that_one_session_lost_is_left_out_of_both(run, add, compare):
    recording = simulate()
    add(1, recording=recording)
    add(2, recording=with_signal(recording, recording.signal_uv * (np.arange(8) != 6)[:, None]))
    stored = [run("show", number, "--json").json["indices"]["dar"] for number in (1, 2)]
    assert stored[1] > 1.05 * stored[0]
    assert compare(1, 2)["dar"]["change"] == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    ("other", "mismatch"),
    [({"sites": EMOTIV, "device": "emotiv"}, "headset"), ({"protocol": "movement"}, "state")],
)
def test_unlike_sessions_are_shown_but_not_judged(add, compare, other, mismatch):
    add(1)
    add(2, **other)
    found = compare(1, 2)
    assert (found["mismatch"], found["dar"]["noise"]) == (mismatch, None)
    assert "cannot be compared" in found["page"]
    assert not re.search("Later minus earlier|the noise", found["page"])


def test_a_session_with_no_signal_or_no_measure_is_still_shown(add, compare, database):
    add(1, protocol="movement")
    add(2, protocol="movement")
    add(3, recording=with_signal(simulate(), np.zeros((8, 60 * 128))))
    database.query("DELETE FROM chunks WHERE session = 1")
    database.query("UPDATE sessions SET thinned = 1 WHERE id = 1")
    found = compare(1, 2)
    assert (found["erd_pct"]["is_beyond_noise"], found["dar"]["is_beyond_noise"]) == (False, False)
    assert "Its signal is in a backup" in found["page"]
    assert "no figure that both" in compare(2, 3)["page"]


def test_two_people_or_one_session_are_refused(run, add, nurse):
    add(1)
    add(2, patient="budi")
    for numbers, complaint in {
        (1, 2): "two different patients",
        (1, 1): "two different sessions",
        (1, 9): "no session 9",
        (1,): "no other session",
    }.items():
        assert complaint in run("compare", *numbers, status=2).err
    reply = nurse.get("/sessions/1/compare?with=2")
    assert (reply.status_code, "budi" in reply.text) == (400, False)


def test_a_sudden_sign_heads_the_comparison(run, database, add, tmp_path):
    add(1)
    run("visit", "--patient", "ana", "--signs", "arm")
    store(database, Clock(), recording=simulate(seed=9))
    assert run("compare", 2, "-o", path := tmp_path / "page.html").out.startswith("REFER NOW")
    assert re.search(r"REFER NOW.*Earlier: Session 1", path.read_text(), re.DOTALL)


def test_an_alarm_links_to_the_last_usual_day(add, nurse):
    for day in range(1, 6):
        add(day, lesion=LEFT if day > 3 else None)
    for page in ("/patients/1", "/patients/1/progress", "/sessions/5"):
        assert 'href="/sessions/5/compare"' in nurse.get(page).text
    assert re.search(r"Earlier: Session 3.*Later: Session 5", nurse.read("/sessions/5/compare"))
    assert "Earlier: Session 4" in nurse.read("/sessions/5/compare?with=4")
    assert nurse.read("/patients/1/progress").count("The finding has changed.") == 1


def test_the_lcd_says_that_the_finding_changed_and_shows_only_todays(add, home, clock, database):
    add(1)
    add(2, lesion=LEFT)
    box = make_box(home, clock)
    shown = []
    box.panel.read = lambda *screens: shown.extend(screens)
    show_stored(box, database, 2)
    words = " ".join(line.text for screen in shown for line in screen.lines)
    assert ("changed since 2026-03-01" in words, "within the reference" in words) == (True, False)


def test_the_earlier_finding_follows_a_correction(run, add):
    add(1)
    add(2, lesion=LEFT)
    run("label", "--patient", "budi", "--consent", "no")
    assert "earlier" in run("show", 2, "--json").json
    run("correct", 1, "--move-to", "budi")
    assert "earlier" not in run("show", 2, "--json").json
    assert run("trend", "--patient", "ana", "--json").json["changed_findings"] == []
