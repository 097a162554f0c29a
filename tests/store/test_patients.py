import csv
import io
import warnings
from dataclasses import replace

import numpy as np
import pytest

from strokebox.acquisition.files.edf.export import encode_edf
from strokebox.core.clock import Clock
from strokebox.store import sessions
from strokebox.store.patients import number_new_patient
from strokebox_lab.cohort import read_cohort
from support.recordings import simulate, store

HOSTILE = "=cmd|'x'; DROP TABLE patients;--<b>é"


def test_labels_are_stored_whole_or_not_at_all(run):
    run(
        "label",
        "--patient",
        HOSTILE,
        "--consent",
        "yes",
        "--nihss",
        4,
        "--side",
        "left",
        "--notes",
        "a\nb",
    )
    for flags in (
        ["--nihss", 43],
        ["--fugl-meyer", "-1"],
        ["--nihss", "x"],
        ["--nihss", 3, "--session", 9],
    ):
        run("label", "--patient", HOSTILE, "--consent", "no", *flags, status=2)
    (patient,) = run("patients", "--json").json
    assert (patient["patient"], patient["consent"], patient["nihss"], patient["affected"]) == (
        HOSTILE,
        True,
        4,
        "left",
    )


def test_a_second_score_for_a_session_corrects_the_first(run, database):
    for points in (4, 9):
        store(database, Clock())
        run("label", "--patient", "ana", "--nihss", points)
    run("label", "--patient", "ana", "--nihss", 5, "--session", 1)
    assert [
        score["points"] for score in run("trend", "--patient", "ana", "--json").json["scores"]
    ] == [5, 9]


def test_a_number_is_never_given_twice(run, database):
    first = number_new_patient(database).identifier
    run("erase", "--patient", first, "--yes")
    assert number_new_patient(database).identifier != first


def test_erasing_leaves_no_trace_of_the_patient_and_all_of_the_others(run, database, home, clock):
    store(database, clock, "Unmistakable Name")
    signal = database.value("SELECT substr(data, 2000, 40) FROM chunks")
    kept = store(database, clock, "budi")
    assert "--yes" in run("erase", "--patient", "Unmistakable Name", status=2).err
    run("erase", "--patient", "Unmistakable Name", "--yes")
    assert [row.id for row in sessions.list_sessions(database)] == [kept]
    on_disk = b"".join(path.read_bytes() for path in home.path.iterdir())
    assert b"Unmistakable" not in on_disk
    assert signal not in on_disk


def test_a_trend_is_printed_charted_and_exported_with_text_kept_as_text(run, database, tmp_path):
    clock = Clock()  # as the commands have
    for seed in range(9):
        store(database, clock, HOSTILE, simulate(seed=seed))
    store(database, clock, HOSTILE, simulate(sites=("F3", "F4", "C3", "C4")))
    run("label", "--patient", HOSTILE, "--fugl-meyer", 30)
    printed = run(
        "trend", "--patient", HOSTILE, "--csv", tmp_path / "t.csv", "--report", tmp_path / "t.html"
    ).out
    assert "Too early to tell: 1 of 9 sessions." in printed
    assert "No lasting change seen." in printed
    rows = list(csv.DictReader(io.StringIO((tmp_path / "t.csv").read_text("utf-8-sig"))))
    assert [row["series"] for row in rows] == ["2"] * 9 + ["1", ""]
    assert (rows[-1]["patient"], rows[-1]["fugl_meyer"]) == (f"'{HOSTILE}", "30")
    assert "<b>é" not in (tmp_path / "t.html").read_text()


def test_bids_has_only_consenting_labelled_sessions_and_nothing_that_names_them(
    run, database, clock, tmp_path
):
    from mne_bids import find_matching_paths, read_raw_bids

    facts = {
        "Ana-Secret": ["--consent", "yes", "--nihss", 7],
        "volunteer": ["--consent", "yes", "--healthy"],
    }
    facts |= {"refuses": ["--consent", "no", "--nihss", 2], "unlabelled": ["--consent", "yes"]}
    for name, flags in facts.items():
        store(database, clock, name)
        run("label", "--patient", name, "--notes", "Secret note", *flags)
    store(database, clock, "volunteer", simulate(emulated=True, seed=9))
    run("export", "--bids", root := tmp_path / "bids")
    assert sorted(entry.label for entry in read_cohort(root).entries) == ["moderate", "none"]
    everything = b"".join(
        path.read_bytes() + bytes(path.relative_to(root))
        for path in root.rglob("*")
        if path.is_file()
    )
    assert not any(word in everything for word in (b"Secret", b"MAR-2026", b"02.03.26", b"2026-03"))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of the columns that MNE has no place for
        raws = [
            read_raw_bids(path, verbose="error")
            for path in find_matching_paths(root, extensions=".bdf")
        ]
    assert [list(raw.annotations.description) for raw in raws] == [["eyes_closed"]] * 2
    assert any(np.allclose(raw.get_data() * 1e6, simulate().signal_uv, atol=0.01) for raw in raws)
    assert "not empty" in run("export", "--bids", root, status=2).err


def test_a_site_reference_needs_15_people_and_then_replaces_the_borrowed_one(
    run, database, clock, tmp_path
):
    (path := tmp_path / "patient.edf").write_bytes(encode_edf(simulate(seed=99)))
    for number in range(15):
        if number == 14:
            assert "there are 14" in run("reference", "build", status=2).err
        store(database, clock, f"v{number}")
        run("label", "--patient", f"v{number}", "--healthy")
    (built,) = run("reference", "build", "--json").json
    assert (built["name"], built["people"]) == ("site-cyton-eyes-closed", 15)
    assert built["false_alarms"] <= 2
    assert run("analyze", path, "--json").json["reference"]["borrowed"] is False
    run("reference", "remove", built["name"])
    assert run("analyze", path, "--json").json["reference"]["borrowed"] is True


@pytest.mark.parametrize(
    ("emulated", "complaint"), [(False, "there are 1."), (True, "Emulated recordings do not count")]
)
def test_copies_and_emulations_make_no_reference(run, tmp_path, emulated, complaint):
    paths = [tmp_path / f"{number}.edf" for number in range(15)]
    for path in paths:
        path.write_bytes(encode_edf(simulate(emulated=emulated)))
    assert complaint in run("reference", "build", *paths, status=2).err


def test_volunteers_movements_become_the_target(run, database, clock):
    for number in range(5):
        store(database, clock, f"v{number}", simulate("movement", seed=number))
        run("label", "--patient", f"v{number}", "--healthy")
    run("reference", "build")
    movement = run(
        "demo", "--protocol", "movement", "--affected", "left", "--speed", 0, "--json"
    ).json["movement"]
    assert (movement["target"], len(movement["gaps"])) == ("site_reference", 3)


@pytest.mark.parametrize("fact", [("--nihss", 3), ("--lesion-side", "left")])
def test_a_stroke_patient_cannot_be_a_healthy_volunteer(run, fact):
    run("label", "--patient", "ana", *fact)
    assert "spoil the reference" in run("label", "--patient", "ana", "--healthy", status=2).err
    assert run("patients", "--json").json[0]["healthy"] is False


def test_a_training_session_is_no_fault_and_other_movements_make_another_line(run, database, clock):
    store(database, clock, recording=simulate("movement"))
    assert run("show", "--json").json["warnings"][1:] == []
    assert "Training recorded" in run("show").out
    other = simulate("movement", seed=1)
    store(database, clock, recording=replace(other, annotations=other.annotations[:2]))
    series = run("trend", "--patient", "ana", "--json").json["series"]
    assert [(len(line["tasks"]), line["sessions"]) for line in series] == [(1, [2]), (3, [1])]
