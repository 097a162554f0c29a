"""Long recordings: reading them in pieces, choosing a part, and the finding over time."""

import csv
import gzip
from dataclasses import replace

import numpy as np
import pytest

import strokebox
from strokebox.acquisition.files import limits
from strokebox.analysis.finding.over_time import choose_period, with_timeline
from strokebox.analysis.result import Period
from support import file_writers as writers
from support.file_faults import judge, person


def recording_of(sides, **fields):
    """Five minutes for each side in turn."""
    parts = [np.tile(person(side, rate_hz=128).signal_uv, 7)[:, :38_400] for side in sides]
    return replace(person(rate_hz=128, **fields), signal_uv=np.hstack(parts))


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    """65 minutes, with a lesion on the right from 0:20:00 to 0:30:00, and sleep at the end."""
    draft = recording_of([None] * 4 + ["right"] * 2 + [None] * 7, marks=[(3600, 0, "Asleep")])
    return writers.edf(draft, tmp_path_factory.mktemp("long") / "night.edf")


def test_no_more_than_a_piece_is_held_and_a_passing_lesion_is_found(run, night, monkeypatch):
    monkeypatch.setattr(limits, "MOST_VALUES", 8 * 128 * 300)
    result = run("analyze", night, "--json").json
    assert (result["finding"], result["side"]) == ("focal_slowing", "right")
    assert [one["start_s"] for one in result["timeline"]] == list(range(0, 3900, 300))
    assert [one["start_s"] for one in result["timeline"] if one["side"]] == [1200, 1500]
    assert result["timeline"][-1]["finding"] is None
    assert "During 0:20:00-0:30:00, it showed: Slowing: RIGHT side of brain." in result["warnings"]
    with pytest.raises(strokebox.InputError, match="--start and --duration"):
        strokebox.read(night)


def test_python_a_gzipped_copy_and_the_command_agree(run, night, tmp_path):
    (packed := tmp_path / "night.edf.gz").write_bytes(gzip.compress(night.read_bytes(), 1))
    result = strokebox.analyze(strokebox.read(night))
    assert strokebox.Result.from_dict(run("analyze", packed, "--json").json) == result


def test_the_report_and_the_table_count_time_from_the_files_start(run, night, tmp_path):
    page, table = tmp_path / "a.html", tmp_path / "a.csv"
    run("analyze", night, "--start", "10min", "--report", page, "--features", table)
    assert "The finding over time" in page.read_text()
    assert "Slowing: RIGHT side of brain</b>: 0:20:00-0:30:00" in page.read_text()
    rows = [
        (row["site"], int(row["start_s"])) for row in csv.DictReader(table.read_text().splitlines())
    ]
    assert rows == [(site, time_s) for site in person().labels for time_s in range(600, 3900, 2)]


@pytest.mark.parametrize(
    ("start", "side"), [("0:21:00", "right"), ("1260", "right"), ("21min", "right"), ("0.5h", None)]
)
def test_a_part_is_judged_by_itself(run, night, start, side):
    result = run("analyze", night, "--start", start, "--duration", 120, "--json").json
    assert (result["side"], result["quality"]["seconds"], result["timeline"]) == (side, 120, [])


def test_a_mark_before_the_part_still_holds(run, night):
    result = run("analyze", night, "--start", "1:02:00", "--duration", "1h", "--json").json
    assert result["finding"] == "not_measurable"
    assert result["warnings"][0] == "Only 1:02:00 to 1:05:00 was read, of 1:05:00."


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--start 2h", "It lasts 1:05:00"),
        ("--start 1:30", "1:30:00"),
        ("--duration 0", "cannot be 0"),
    ],
)
def test_a_part_that_cannot_be_is_refused(run, night, flags, words):
    assert words in run("analyze", night, *flags.split(), status=2).err


def test_two_parts_of_a_file_are_two_sessions_and_the_whole_keeps_one_piece(run, night):
    def add(*flags):
        return run("import", night, "--patient", "ana", *flags, "--json").json

    parts = [add("--start", start, "--duration", 60) for start in (0, 1260, 0)]
    assert [(one["id"], one["new"]) for one in parts] == [(1, True), (2, True), (1, False)]
    assert add()["warnings"][-3:] == [
        "Only that piece is stored. Keep the file.",
        "It overlaps session 1, from the same file. If by mistake, delete one.",
        "It overlaps session 2, from the same file. If by mistake, delete one.",
    ]
    shown = run("show", 3, "--json").json
    assert (run("history", "--json").json[0]["seconds"], shown["side"]) == (300, "right")
    assert len(shown["timeline"]) == 13


def test_up_to_an_hour_is_stored_whole_and_judged_again_on_the_same_piece(run, tmp_path):
    path = writers.edf(recording_of([None] * 6 + ["left"]), tmp_path / "a.edf")
    run("import", path, "--patient", "ana")
    run("export", 1, "-o", tmp_path / "out.edf")
    exported = strokebox.read(tmp_path / "out.edf")
    assert (exported.seconds, exported.annotations[0].onset_s) == (2100, 1800)
    assert strokebox.analyze(exported).side == "left"


def test_a_long_file_cannot_be_filed_whole_under_a_second_patient(run, night):
    run("import", night, "--patient", "ana", "--start", 60, "--duration", 60)
    complaint = run("import", night, "--patient", "budi", status=2).err
    assert "already session 1, of another patient" in complaint


@pytest.mark.parametrize(
    ("marks", "seconds"),
    [([(280, 44)], 44), ([(100, 16), (400, 16), (700, 16)], 48), ([(1150, 60)], 60)],
)
def test_little_rest_is_not_split_between_pieces(tmp_path, marks, seconds):
    draft = recording_of(["left"] * 7, marks=[(*mark, "Eyes closed") for mark in marks])
    result = strokebox.analyze(strokebox.read(writers.edf(draft, tmp_path / "a.edf")))
    assert (result.side, result.quality.seconds) == ("left", seconds)
    assert [one.start_s for one in result.timeline[1:]] == [
        one.end_s for one in result.timeline[:-1]
    ]


@pytest.mark.parametrize("side", [None, "left"])
def test_the_only_piece_with_the_eyes_closed_counts(tmp_path, side):
    marks = [(0, 0, "EO"), (300, 0, "EC"), (600, 0, "EO")]
    draft = recording_of([None, side, *[None] * 5], marks=marks)
    result = strokebox.analyze(strokebox.read(writers.edf(draft, tmp_path / "a.edf")))
    assert (result.side, result.quality.phase) == (side, "eyes_closed")


@pytest.mark.parametrize(
    ("flags", "begins", "closed_s"),
    [("--start 140 --duration 100", "0:00:00", 40), ("--start 60", "0:01:00", 60)],
)
def test_a_protocol_begins_with_a_part_only_if_it_fits_there(run, night, flags, begins, closed_s):
    flags = f"--duration 200 {flags} --protocol screening --json"
    result = run("analyze", night, *flags.split()).json
    assert (result["quality"]["phase"], result["quality"]["seconds"]) == ("eyes_closed", closed_s)
    assert (
        f"The screening protocol was taken to begin at {begins} in the file." in result["warnings"]
    )


def timeline_of(letters):
    findings = {".": "within_reference", "d": "diffuse_slowing", "x": "not_measurable"}
    return [
        Period(
            start_s=place,
            end_s=place + 1,
            finding=findings.get(letter, "focal_slowing"),
            side={"L": "left", "R": "right"}.get(letter),
        )
        for place, letter in enumerate(letters)
    ]


@pytest.mark.parametrize(
    ("letters", "chosen"),
    [
        ("..L..", "."),
        ("....L", "L"),
        ("..Lxx", "L"),
        (".LxL.", "L"),
        (".LR..", "."),
        ("LLL.RR", "L"),
        ("LL.ddd", "L"),
        ("dd...", "d"),
        ("xx", "x"),
    ],
)
def test_a_finding_counts_in_two_pieces_in_a_row_or_in_the_last(letters, chosen):
    assert letters[choose_period(timeline_of(letters))] == chosen


def test_slowing_in_one_piece_alone_is_borderline():
    plain = replace(judge(person()), borderline=False)
    assert with_timeline(plain, timeline_of("..L..")).borderline
    assert not with_timeline(plain, timeline_of("..x..")).borderline
