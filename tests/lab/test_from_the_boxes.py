"""From two boxes' visits to evidence. Each figure is counted by hand in support/district.py."""

import csv
import re
import shutil
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest
from mne_bids import find_matching_paths, read_raw_bids
from scipy.stats import binomtest

from strokebox.core.clock import Clock
from strokebox_lab.clinical_facts import lesion_side
from strokebox_lab.cohort import read_cohort
from support.district import NAMES, make_district, see_patients
from support.recordings import simulate, store


def counts(scores):
    return {name: (share["count"], share["of"]) for name, share in scores.items()}


def by_test(tests):
    """Give each test's strokes referred, TIAs referred and mimics not referred."""
    return {name: list(counts(scores).values()) for name, scores in tests.items()}


def by_reading(accuracy):
    """Give each reading's strokes, TIAs, mimics and visits with no outcome."""
    return {name: list(row.values()) for name, row in accuracy["by_reading"].items()}


def visits_and_referred(parts):
    return {name: (totals["visits"], totals["referred"]) for name, totals in parts.items()}


def names_in(text):
    return NAMES & set(re.findall(r"[a-z]+", text.lower()))


@pytest.fixture
def backups(run, tmp_path):
    return make_district(run, tmp_path)


def test_visits_on_two_boxes_become_an_overview_and_a_validation(run, lab, backups, tmp_path, home):
    page, table = tmp_path / "overview.html", tmp_path / "overview.csv"
    ran = run("overview", *backups, backups[1], "--json", "-o", page, "--csv", table)
    found = ran.json
    assert "coast-old.zip is left out" in ran.err
    assert not (home.path / "strokebox.db").exists()
    assert {name: value for name, value in found.items() if isinstance(value, int)} == {
        "visits": 13,
        "referred": 10,
        "referred_now": 8,
        "referred_urgently": 2,
        "eegs": 10,
        "eegs_not_measured": 1,
        "awaiting_outcome": 2,
        "boxes": 2,
        "unverified_dates": 0,
        "eegs_left_out": 0,
        "eegs_without_visit": 0,
        "emulated": False,
    }
    # 30, 45, 60, 90, 120, 180, 240, 300 and over 1440 minutes.
    assert list(found["to_arrival"].values()) == [9, 120, 120, 7]
    assert list(found["to_referral"].values()) == [9, 125, 125, 7]
    assert found["why_not_measured"] == {"muscle": 1}
    assert found["outcomes"] == {
        "ischaemic": 5,
        "haemorrhage": 1,
        "tia": 1,
        "mimic": 2,
        "unknown": 0,
    }
    assert visits_and_referred(found["months"]) == {"2026-03": (5, 4), "2026-04": (8, 6)}
    clinics = {one["clinic"]: one for one in found["clinics"]}
    assert visits_and_referred(clinics) == {"Bukit": (7, 4), "Pantai": (6, 6)}
    assert visits_and_referred(clinics["Pantai"]["months"]) == {
        "2026-03": (3, 3),
        "2026-04": (3, 3),
    }
    assert list(clinics["Bukit"]["months"]["2026-03"]["to_arrival"].values()) == [1, 1440, None, 0]
    accuracy = found["accuracy"]
    assert by_reading(accuracy) == {
        "refer": [3, 0, 0, 1],
        "diffuse_slowing": [0, 0, 0, 0],
        "within_reference": [2, 0, 2, 1],
        "not_measured": [1, 0, 0, 0],
        "no_eeg": [0, 1, 0, 2],
    }
    assert by_test(accuracy["tests"]) == {
        "signs": [(5, 6), (1, 1), (1, 2)],
        "eeg": [(3, 5), (0, 0), (2, 2)],
        "together": [(6, 6), (1, 1), (1, 2)],
    }
    assert counts(accuracy["side"]) == {"correct": (2, 5), "wrong": (1, 5), "agreement": (2, 3)}
    assert accuracy["without_imaging"] == 2
    ends = accuracy["tests"]["signs"]["sensitivity"]["estimate"]
    assert [ends["low"], ends["high"]] == pytest.approx(
        list(binomtest(5, 6).proportion_ci(method="wilson")), abs=1e-3
    )
    assert "too few to judge (44-97%)" in page.read_text()
    rows = list(csv.DictReader(table.read_text("utf-8-sig").splitlines()))
    assert [(row["clinic"], row["month"], row["visits"]) for row in rows] == [
        *[("Bukit", "2026-03", "2"), ("Bukit", "2026-04", "5"), ("Bukit", "all", "7")],
        *[("Pantai", "2026-03", "3"), ("Pantai", "2026-04", "3"), ("Pantai", "all", "6")],
        *[("all", "2026-03", "5"), ("all", "2026-04", "8"), ("all", "all", "13")],
    ]
    assert (rows[-1]["eeg_sensitivity_count"], rows[-1]["eeg_sensitivity_of"]) == ("3", "5")
    assert names_in(ran.out + page.read_text() + table.read_text()) == set()
    assert run("overview", *reversed(backups), "--json").json == found
    assert (
        run("overview", *backups, "--from", "2026-04", "--to", "2026-04-13", "--json").json[
            "visits"
        ]
        == 4
    )

    export = tmp_path / "export"
    assert run("export", "--bids", export, "--from-backups", *backups).out.endswith(": 8\n")
    tables = "".join(path.read_text() for path in export.rglob("*.[tj]s*"))
    assert (names_in(tables), "2026-" in tables) == (set(), False)
    found = lab("validate", export, "-o", page := tmp_path / "validation.html", "--json").json
    assert found["flow"] == {
        "visits": 13,
        "no_consent": 1,
        "volunteers": 1,
        "repeat_visits": 1,
        "people": 10,
        "no_eeg": 2,
        "no_outcome": 1,
        "eeg_and_outcome": 7,
    }
    accuracy = found["accuracy"]
    assert by_reading(accuracy) == {
        "refer": [3, 0, 0, 0],
        "diffuse_slowing": [0, 0, 0, 0],
        "within_reference": [1, 0, 2, 0],
        "not_measured": [1, 0, 0, 0],
        "no_eeg": [0, 1, 0, 1],
    }
    assert by_test(accuracy["tests"]) == {
        "signs": [(4, 5), (1, 1), (1, 2)],
        "eeg": [(3, 4), (0, 0), (2, 2)],
        "together": [(5, 5), (1, 1), (1, 2)],
    }
    assert by_test(accuracy["paired"]) == {
        "signs": [(3, 4), (0, 0), (1, 2)],
        "eeg": [(3, 4), (0, 0), (2, 2)],
        "together": [(4, 4), (0, 0), (1, 2)],
    }
    assert counts(found["side"]) == {"correct": (2, 4), "wrong": (1, 4), "agreement": (2, 3)}
    # The bleed has no NIHSS, and one mimic has 4.
    assert counts(
        {name: found[name] for name in ("sensitivity", "sensitivity_of_all", "specificity")}
    ) == {
        "sensitivity": (3, 4),
        "sensitivity_of_all": (3, 5),
        "specificity": (2, 2),
    }
    assert [(one["name"], one["people"]) for one in found["by_label"]] == [
        ("ischaemic", 4),
        ("haemorrhage", 1),
        ("mimic", 2),
    ]
    assert "Flow of participants" in page.read_text()
    assert names_in(page.read_text()) == set()


def test_mne_bids_reads_the_export_and_it_labels_a_model_by_outcome(run, lab, backups, tmp_path):
    run("export", "--bids", export := tmp_path / "export", "--from-backups", *backups)
    paths = find_matching_paths(export, suffixes="eeg", extensions=".bdf")
    with pytest.warns(RuntimeWarning, match="Unable to map"):  # our own columns of participants
        assert [read_raw_bids(path, verbose=False).n_times for path in paths] == [7680] * 8
    assert lab("check", export, "--json").json["people"] == {"none": 3, "stroke": 5}
    sides = [lesion_side(one) for one in read_cohort(export).entries if one.label == "stroke"]
    assert sorted(sides) == ["left", "left", "right", "right", "right"]


def test_an_export_trains_a_sites_model(run, lab, tmp_path, home):
    kinds = [("left", "ischaemic ct left"), ("clean", "mimic ct none")]
    visits = [
        (f"03-{day + 2:02} 09", f"p{day}", "arm", "", *kinds[day % 2], {}) for day in range(12)
    ]
    see_patients(run, home.path, visits, seed=0)
    run("export", "--bids", export := tmp_path / "export")
    trained = lab("train", export, "--kind", "fnn", "-o", tmp_path / "out", "--json").json
    assert trained["models"]["fnn"]["classes"] == ["none", "stroke"]
    assert trained["models"]["fnn"]["scores"]["int8 network"]["auc"]["value"] > 0.5


def test_a_tia_and_an_eeg_from_before_the_signs_are_no_strokes(
    run, lab, database, clock, home, tmp_path
):
    visits = [
        ("03-02 09", "ana", "passed_arm", "", "left", "tia mri none", {}),
        ("03-03 09", "budi", "arm", "", None, "ischaemic ct left", {}),
    ]
    see_patients(run, home.path, visits, seed=0)
    run("visit", "--patient", "citra", "--signs", "arm", "--last-well-minutes", 30)
    store(
        database,
        Clock(),
        "citra",
        replace(simulate(), started_at=datetime.now(UTC) - timedelta(hours=2)),
    )
    run("label", "--patient", "citra", "--consent", "yes", "--nihss", 9)
    run("outcome", "--visit", 3, "--diagnosis", "ischaemic")
    assert [one["sessions"] for one in run("visits", "--patient", "citra", "--json").json] == [[2]]
    assert run("overview", "--json").json["eegs_left_out"] == 1
    run("export", "--bids", export := tmp_path / "export")
    found = lab("validate", export, "-o", tmp_path / "page.html", "--json").json
    assert (found["sensitivity"]["of"], found["specificity"]["of"]) == (0, 0)
    assert by_test(found["accuracy"]["tests"])["eeg"] == [(0, 0), (1, 1), (0, 0)]
    assert by_test(found["accuracy"]["tests"])["signs"] == [(2, 2), (1, 1), (0, 0)]
    assert read_cohort(export).entries == []


def test_the_signs_are_measured_even_if_no_one_with_an_outcome_had_an_eeg(run, lab, home, tmp_path):
    visits = [
        ("03-02 09", "ana", None, "", "clean", None, {"healthy": "yes"}),
        ("03-03 09", "budi", "arm", "", None, "ischaemic ct left", {}),
    ]
    see_patients(run, home.path, visits, seed=0)
    run("export", "--bids", export := tmp_path / "export")
    ran = lab("validate", export, "-o", tmp_path / "page.html")
    assert "Signs alone. Strokes referred (sensitivity): 1 of 1, too few to judge" in ran.out


def test_a_lost_recording_is_not_taken_for_one_that_could_not_be_measured(run, lab, home, tmp_path):
    visits = [
        (f"03-0{day} 09", f"p{day}", "arm", "", "clean", "mimic ct none", {}) for day in (2, 3)
    ]
    see_patients(run, home.path, visits, seed=0)
    run("export", "--bids", export := tmp_path / "export")
    shutil.rmtree(min(export.glob("sub-*")))
    ran = lab("validate", export, "-o", tmp_path / "page.html", status=2)
    assert "visits.tsv, line 2: the data set lacks this visit's EEG" in ran.err


def test_flags_outrank_the_outcomes_and_an_old_strokes_side_labels_no_new_one(
    run, lab, home, tmp_path
):
    visits = [
        ("03-02 09", "ana", "arm", "", "left", "ischaemic ct left", {"lesion_side": "right"}),
        ("03-03 09", "budi", "arm", "", "clean", "mimic ct none", {}),
    ]
    see_patients(run, home.path, visits, seed=0)
    run("outcome", "--visit", 1, "--clear", "lesion-side")
    run("export", "--bids", export := tmp_path / "export")
    assert [lesion_side(one) for one in read_cohort(export).entries] == [None, None]
    for flags, affected in ((["--negative", "mimic"], 1), (["--no-controls"], 2)):
        found = lab("validate", export, "-o", tmp_path / "page.html", "--json", *flags).json
        assert (found["sensitivity"]["of"], found["flow"]) == (affected, None)
        assert "outcomes are the truth" in str(found["warnings"])
