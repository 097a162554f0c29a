"""What a neurologist and a student met in release 2, through public commands alone."""

import csv
from dataclasses import replace

import mne
import numpy as np
import pytest

import strokebox
from strokebox.core.sides import BrainSide
from strokebox.simulation.lesion import Lesion
from support.recordings import simulate

TWO_EXERCISES = """
title = "Hand"
[[step]]
phase = "rest"
seconds = 30
[[step]]
phase = "{}"
seconds = 20
cue = "Pinch the peg"
[[step]]
phase = "{}"
seconds = 20
cue = "Wave, slowly"
"""


def demo(run, *flags, protocol="eyes-closed"):
    return run("demo", "--patient", "ana", "--protocol", protocol, "--speed", 0, *flags)


def write_protocol(home, *phases):
    home.protocols.mkdir()
    (home.protocols / "hand.toml").write_text(TWO_EXERCISES.format(*phases))


def test_a_large_lesion_that_stays_is_a_change_and_is_not_taken_for_noise(run):
    for day in range(1, 13):
        demo(run, "--seed", day, *(("--lesion", "left", "--strength", 2) if day > 6 else ()))
    (series,) = run("trend", "--patient", "ana", "--json").json["series"]
    dar = series["measures"]["dar"]
    assert (dar["change"], series["measures"]["slowing_asymmetry"]["change"]) == ("higher", "lower")
    assert 0.1 < dar["low"] < dar["high"] < 0.6
    assert dar["recent"] > 4
    assert "Has moved towards the LEFT side of brain" in run("trend", "--patient", "ana").out


@pytest.mark.parametrize(("side", "sign"), [(BrainSide.LEFT, -1), (BrainSide.RIGHT, 1)])
def test_slowing_asymmetry_points_to_a_large_lesion_on_an_emotiv(data, side, sign):
    wrong = 0
    for path in sorted(data.glob("emotiv-rest/epilepsy-*.edf")):
        recording = strokebox.read(path)
        random = np.random.default_rng(0)
        signal_uv = Lesion(side, 2).apply(
            recording.signal_uv, recording.info.sites, 128, random, ("P3",)
        )
        indices = strokebox.analyze(replace(recording, signal_uv=signal_uv)).indices
        wrong += sign * indices.slowing_asymmetry < 0
    # One wearer on each side has slow waves of their own opposite, which are larger still.
    assert wrong <= 1


def test_a_second_session_that_finds_slowing_mentions_the_first(run, tmp_path):
    assert "Session 1" not in demo(run).out
    second = demo(run, "--lesion", "left", "--strength", 2).out
    run("report", 2, "-o", tmp_path / "report.html")
    run("trend", "--patient", "ana", "--report", tmp_path / "trend.html")
    printed = [second, run("show", 2).out, run("trend", "--patient", "ana").out]
    for text in (*printed, *(page.read_text() for page in tmp_path.glob("*.html"))):
        assert "Session 1, 20" in text
        assert "EEG is within the reference range" in text
    assert all("strokebox compare 1 2" in text for text in printed)
    assert run("show", 2, "--json").json["earlier"]["id"] == 1


def test_exercises_with_names_of_their_own_are_measured_trended_and_exported(run, home, tmp_path):
    write_protocol(home, "pinch", "Wrist wave")
    names = ["pinch_left", "wrist_wave_left"]
    result = demo(run, "--affected", "left", "--json", protocol="hand").json
    assert list(result["movement"]["tasks"]) == names
    trend = run("trend", "--patient", "ana", "--json", "--csv", tmp_path / "trend.csv").json
    assert [series["tasks"] for series in trend["series"]] == [[name] for name in names]
    assert [series["measures"]["erd_pct"]["values"] for series in trend["series"]] == [
        [result["movement"]["tasks"][name]["erd"]["contralateral_pct"]] for name in names
    ]
    with (tmp_path / "trend.csv").open(encoding="utf-8-sig") as table:
        assert [row["tasks"] for row in csv.DictReader(table)] == names
    assert "movements of an arm: pinch, wrist_wave" in run("protocols").err
    assert "Wrist wave (left)" in run("trend", "--patient", "ana").out
    for ending in ("edf", "csv"):
        run("export", "-o", path := tmp_path / f"session.{ending}")
        again = run("analyze", path, "--json").json
        assert (list(again["movement"]["tasks"]), again["warnings"]) == (names, result["warnings"])


def test_exercises_under_one_name_get_a_warning_and_keep_their_cues(run, home, tmp_path):
    write_protocol(home, "grasp", "grasp")
    result = demo(run, "--affected", "left", "--json", protocol="hand").json
    run("export", "-o", tmp_path / "session.edf")
    marks = mne.io.read_raw_edf(tmp_path / "session.edf", verbose="error").annotations
    rows = zip(marks.onset, marks.duration, marks.description, strict=True)
    assert [row for row in rows if "cue" in row[2]] == [
        (30, 20, "Strokebox cue: Pinch the peg"),
        (50, 20, "Strokebox cue: Wave, slowly"),
    ]
    for text in (run("protocols").err, " ".join(result["warnings"])):
        assert "measured as one movement" in text


def test_a_protocol_that_a_files_marks_overrule_is_not_ignored_silently(run, data):
    path = min(data.glob("emotiv-rest/*.edf"))
    flags = ("--protocol", "movement", "--affected", "left", "--json")
    result = run("analyze", path, *flags).json
    assert "in place of the steps of the movement protocol" in " ".join(result["warnings"])
    ignoring = ("--mark", "eyes_closed=ignore", "--mark", "eyes_open=ignore")
    assert "grasp_left" in run("analyze", path, *flags, *ignoring).json["movement"]["tasks"]


def test_analyze_refuses_a_path():
    with pytest.raises(strokebox.InputError, match=r"strokebox\.read\(path\)"):
        strokebox.analyze("recording.edf")


def test_analyze_gives_the_modern_name_of_a_site():
    recording = simulate()
    info = replace(recording.info, sites=("T3", "T4", *recording.info.sites[2:]))
    with pytest.raises(strokebox.InputError, match="Write it as 'T7'"):
        strokebox.analyze(replace(recording, info=info))


def test_analyze_refuses_a_negative_age():
    with pytest.raises(strokebox.InputError, match="age_years"):
        strokebox.analyze(simulate(), age_years=-4)
