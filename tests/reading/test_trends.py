"""How the trend tells a step from noise, and that it never mixes two definitions."""

from pathlib import Path

import numpy as np
import pytest

from evidence import repeats, trends
from strokebox.analysis.rehabilitation.shifts import noise_sd
from strokebox.analysis.rehabilitation.trends import MEASURES, follow
from strokebox.appliance.housekeeping import Housekeeper
from strokebox.reporting.rehabilitation import describe_change
from strokebox.store.database import Database
from strokebox.store.figures import list_outdated
from strokebox.store.patients import patient_by_id
from strokebox.store.progress import load_series
from strokebox.store.sessions import require_session

USUAL = [1.0, 1.1, 0.9, 1.05, 0.95, 1.0]
FORMATS = Path(__file__).parents[1] / "formats"


def dar(values):
    return follow([{"dar": value} for value in values])["dar"]


@pytest.mark.parametrize(("count", "tolerance"), [(6, 0.25), (12, 0.07), (200, 0.01)])
def test_the_noise_is_about_the_sd_of_normal_values(count, tolerance):
    draws = np.random.default_rng(0).normal(5, 2, (3000, count))
    assert np.mean([noise_sd(levels) for levels in draws]) == pytest.approx(2, rel=tolerance)


def test_no_size_of_step_and_no_step_back_widens_the_band():
    noise = np.random.default_rng(1).normal(0, 0.3, 20)
    is_up = (np.arange(20) >= 6) & (np.arange(20) < 13)
    sds = [noise_sd(noise + size * is_up) for size in (0, 3, 300)]
    assert sds[2] == pytest.approx(sds[1])
    assert sds[1] < 1.3 * sds[0]


def test_a_trend_waits_for_nine_sessions_and_ignores_one_bad_day():
    days = [*USUAL, 1.0, 1.0, 20.0, 20.0]
    changes = [dar(days[:count]).change for count in (8, 9, 10)]
    assert changes == ["too_early", "within_noise", "higher"]
    assert dar([*USUAL, *[1.0] * 6, 20.0, 20.0, 1.0]).change == "within_noise"


def test_an_eeg_that_comes_and_goes_does_not_hide_a_step():
    course = dar([0.3, 7, 0.3, 0.3, 7, 0.3, *[7] * 5])
    assert (course.change, course.high < 2.5) == ("higher", True)


@pytest.mark.parametrize(
    ("before", "after", "words"),
    [(0, -2, "LEFT"), (0, 2, "RIGHT"), (-2, 0, "differ less"), (-3, -1, "less"), (-1, 2, "RIGHT")],
)
def test_a_trend_names_a_side_only_if_it_is_the_slower(before, after, words):
    days = [{"slowing_asymmetry": value} for value in [before] * 6 + [after] * 5]
    assert words in describe_change("slowing_asymmetry", follow(days)["slowing_asymmetry"])


def test_a_change_is_told_while_it_lasts():
    assert dar([*USUAL, *[0.1] * 200]).change == "lower"
    assert dar([*USUAL, *[7.0] * 20, *[1.0] * 3]).change == "within_noise"


@pytest.mark.parametrize(("sessions", "factor"), [(11, 1.482), (110, 1.959), (900, 2.265)])
def test_a_steady_person_is_given_the_least_noise(sessions, factor):
    # exp((3.25 + ln(min(sessions, 365) / 11)) x 0.2 x sqrt(1/6 + 1/5))
    course = dar([2.0] * sessions)
    assert (course.low, course.high) == pytest.approx((2 / factor, 2 * factor), rel=1e-3)


@pytest.mark.parametrize("degrees", [4, 100])
def test_a_noisy_exercise_is_seldom_told_of_a_change_in_24_sessions(degrees):
    def noise(_, sessions, random):
        return random.standard_t(degrees, (sessions, len(MEASURES))) / 2

    lines = [np.zeros((1, len(MEASURES)))]
    assert np.mean([trends.is_falsely_told(lines, noise, 24, seed) for seed in range(200)]) <= 0.05


def test_real_noise_is_seldom_a_change_in_a_year_and_a_doubling_mostly_is(data):
    lines = repeats.resting_lines(data, trends.HELD_OUT)
    noise = repeats.anyones_days
    assert np.mean([trends.is_falsely_told(lines, noise, 365, seed) for seed in range(100)]) <= 0.05
    assert np.mean([trends.is_step_told(lines, noise, 2, 6, seed) for seed in range(500)]) >= 0.7


def test_a_shrinking_lesion_is_told():
    assert trends.told_of_change(0.3, 14, seed=0)


@pytest.fixture
def released(request, run):
    """Restore a release's records, and return a session of theirs that has a lesion."""
    run("restore", FORMATS / f"{request.param}.zip")
    return next(one for one in run("history", "--json").json if one["finding"] == "focal_slowing")


def trended(run, session):
    """Return the session's own value of each measure in its patient's trend."""
    trend = run("trend", "--patient", session["patient"], "--json").json
    assert ({one["features"] for one in trend["series"]}, trend["outdated_sessions"]) == ({2}, 0)
    (series,) = (one for one in trend["series"] if session["id"] in one["sessions"])
    place = series["sessions"].index(session["id"])
    return {name: course["values"][place] for name, course in series["measures"].items()}


@pytest.mark.parametrize("released", ["release-1", "release-2"], indirect=True)
def test_older_sessions_are_measured_again_and_keep_their_results(released, run):
    given = run("show", released["id"], "--json").json
    values = trended(run, released)
    assert run("show", released["id"], "--json").json == given
    today = run("show", released["id"], "--again", "--json").json["indices"]
    for name in ("slowing_asymmetry", "dar"):
        assert values[name] == pytest.approx(today[name], abs=1e-3)
    assert abs(values["slowing_asymmetry"] - given["indices"]["slowing_asymmetry"]) > 0.1


@pytest.mark.parametrize("released", ["release-2"], indirect=True)
def test_an_old_figure_with_no_signal_behind_it_is_left_out(released, run, home):
    with Database(home.path) as database:
        database.query("DELETE FROM chunks WHERE session = ?", (released["id"],))
    values = trended(run, released)
    assert (values["slowing_asymmetry"], values["dar"] > 0) == (None, True)


@pytest.mark.parametrize("released", ["release-2"], indirect=True)
def test_a_session_with_damaged_signal_keeps_its_place_in_the_trend(released, run, home):
    with Database(home.path) as database:
        database.query("UPDATE chunks SET data = x'00' WHERE session = ?", (released["id"],))
    trend = run("trend", "--patient", released["patient"], "--json").json
    assert any(released["id"] in series["sessions"] for series in trend["series"])
    assert trend["outdated_sessions"] == 1


@pytest.mark.parametrize("released", ["release-2"], indirect=True)
def test_the_daemon_measures_them_again_but_not_during_a_session(released, home, clock):
    with Database(home.path) as database:
        patient = patient_by_id(database, require_session(database, released["id"]).patient_id)

        def has_sides():
            return any(
                "slowing_asymmetry" in one.measures for one in load_series(database, patient)
            )

        database.query("UPDATE sessions SET status = 'recording' WHERE id = 1")
        Housekeeper(home, clock, lambda: None).tidy()
        assert not has_sides()
        database.query("UPDATE sessions SET status = 'complete' WHERE id = 1")
        Housekeeper(home, clock, lambda: None).tidy()
        assert (has_sides(), list_outdated(database)) == (True, [])


@pytest.mark.parametrize("released", ["release-2"], indirect=True)
@pytest.mark.parametrize("page", ["/patients/{patient}/progress", "/sessions/{session}/compare"])
def test_a_phones_page_does_not_wait_for_the_daemon(released, page, nurse, database):
    session = require_session(database, released["id"])
    assert list_outdated(database, session.patient_id)
    words = nurse.read(page.format(patient=session.patient_id, session=session.id))
    assert list_outdated(database, session.patient_id) == []
    assert ("Slowing, right minus left" in words, "still to be measured" in words) == (True, False)


@pytest.mark.parametrize("released", ["release-2"], indirect=True)
def test_erasing_a_patient_erases_what_was_measured_again(released, run, home):
    run("trend", "--patient", released["patient"])
    with Database(home.path) as database:
        assert database.value("SELECT count(*) FROM remeasured") > 0
        run("erase", "--patient", released["patient"], "--yes")
        assert database.value("SELECT count(*) FROM remeasured") == 0
