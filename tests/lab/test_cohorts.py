import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from strokebox.acquisition.files.edf.export import encode_edf
from strokebox.core.errors import InputError
from strokebox_lab.cohort import read_cohort
from strokebox_lab.confounds import column_confound
from strokebox_lab.examples import Example, split_by_person
from strokebox_lab.metrics import auc_with_interval
from support.recordings import simulate, with_signal


@pytest.mark.parametrize(
    "content",
    [
        "file,subject,nihss\na.edf,Añ,0\nb.edf,B,4\nc.edf,C,5\nd.edf,D,16\n".encode(),
        "Ward 3\r\nFile; Subject "
        ";NIHSS\r\na.edf;Añ;0,0\r\n;;\r\nb.edf;B;4\r\nc.edf;C;5\r\nd.edf;D;16\r\ne.edf;E;\r\n".encode(
            "cp1252"
        ),
        'nihss\tsubject\tfile\n0\tAñ\t"a.edf"\n4\tB\tb.edf\n5\tC\tc.edf\n16.0\tD\td.edf'.encode(
            "utf-16"
        ),
    ],
)
def test_a_manifest_is_read_however_it_was_saved(tmp_path, content):
    (path := tmp_path / "cohort.csv").write_bytes(content)
    cohort = read_cohort(path)
    assert (
        [entry.label for entry in cohort.entries]
        == list(cohort.classes)
        == ["none", "minor", "moderate", "severe"]
    )
    assert (cohort.entries[0].file, cohort.entries[0].subject) == (tmp_path / "a.edf", "añ")
    assert read_cohort(path, nihss_bands=(5, 14)).entries[2].label == "minor"


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("file,label\na,b", "file and subject"),
        ("file,subject\na,b", "--label-column"),
        ("file,subject,nihss\na,b,43", "line 2: NIHSS"),
        ("file,subject,label\na,,x", "line 2: both"),
        ("file,subject,label\na,b,c,d", "more cells"),
        ("file,subject,label", "no recording"),
    ],
)
def test_a_mistake_in_a_manifest_is_named(tmp_path, text, complaint):
    (path := tmp_path / "cohort.csv").write_text(text)
    with pytest.raises(InputError, match=complaint):
        read_cohort(path)


def test_check_names_the_recording_day_in_the_real_cohort(lab, data):
    found = lab("check", data / "emotiv-rest/participants.csv", "--json").json
    assert [confound["column"] for confound in found["confounds"]] == ["recording_day"]
    assert (found["people"], found["duplicates"]) == ({"control": 30, "epilepsy": 34}, [])


def test_check_finds_copies_double_labels_tiny_classes_and_signal_quality(lab, tmp_path):
    lines = ["file,subject,label,hand"]
    for number in range(20):
        recording = simulate(seed=number)
        hum_uv = (300 if number % 2 else 20) * np.sin(
            np.arange(recording.samples) * np.pi * 100 / 128
        )
        (tmp_path / f"{number}.edf").write_bytes(
            encode_edf(with_signal(recording, recording.signal_uv + hum_uv))
        )
        lines.append(
            f"{number}.edf,p{number},{'ill' if number % 2 else 'healthy'},{number // 2 % 2}"
        )
    (tmp_path / "copy.bdf").write_bytes(
        encode_edf(with_signal(recording, 1.1 * recording.signal_uv[:, :5120]), bdf=True)
    )
    (path := tmp_path / "cohort.csv").write_text(
        "\n".join([*lines, "copy.bdf,P0,ill,0", "gone.edf,p99,odd,0"])
    )
    found = lab("check", path, "--json", status=2).json
    assert found["duplicates"] == [[str(tmp_path / "19.edf"), str(tmp_path / "copy.bdf")]]
    assert (found["two_labels"], found["tiny_classes"], len(found["unreadable"])) == (
        ["p0"],
        ["odd"],
        1,
    )
    assert [confound["column"] for confound in found["confounds"]] == ["signal_quality"]
    assert "gone.edf" in lab("evaluate", path, status=2).err


def test_numbers_and_dates_can_confound_but_names_and_chance_do_not():
    labels, random = ["a"] * 20 + ["b"] * 20, np.random.default_rng(0)
    assert column_confound("age", [str(20 + 1.5 * number) for number in range(40)], labels)
    assert column_confound(
        "day", [f"2026-{1 + number // 20:02}-{1 + number % 20:02}" for number in range(40)], labels
    )
    assert not column_confound("name", [f"person {number}" for number in range(40)], labels)
    assert (
        sum(
            bool(column_confound("x", random.choice(list("pqr"), 40).tolist(), labels))
            for _ in range(100)
        )
        <= 4
    )


def test_no_person_is_on_both_sides_of_a_split():
    examples = [
        Example(subject=str(row % 11), label=row % 3, windows=None, band_levels=None, log_dar=0)
        for row in range(60)
    ]
    split = split_by_person(examples, 5, 0)
    assert sum(len(fold.left_out) for fold in split) == 60
    assert not any(
        {one.subject for one in fold.training} & {one.subject for one in fold.left_out}
        for fold in split
    )


def test_auc_is_scikit_learns_and_repeats_of_a_person_do_not_narrow_it():
    positive = np.arange(40) % 2 == 1
    scores, people = (
        (np.random.default_rng(0).normal(size=40) + positive).round(1),
        list(map(str, range(40))),
    )
    once = auc_with_interval(positive, scores, people)
    assert once.low < once.value == pytest.approx(roc_auc_score(positive, scores), abs=1e-3)
    assert auc_with_interval(np.tile(positive, 5), np.tile(scores, 5), people * 5) == once
