import numpy as np
import pytest

import strokebox
from strokebox import Annotation, Recording, SignalInfo
from strokebox.acquisition.files.edf.export import encode_edf
from strokebox.session.marking import mark_phases
from strokebox.session.stored import analyze_stored
from support.recordings import simulate

INFO = SignalInfo(rate_hz=64, labels=("C3",), sites=("C3",))
CLOSED, OPEN = "eyes_closed", "eyes_open"


def marked(*marks, task="", eyes=None, glossary=None):
    """A mark is (onset, text) or (onset, text, duration), in a recording of 1000 s."""
    notes = tuple(Annotation(onset_s, sum(rest), text) for onset_s, text, *rest in marks)
    recording = Recording(INFO, np.zeros((1, 64_000)), notes, task=task)
    return mark_phases(recording, eyes, None, marks=glossary)


def spans(recording):
    return [
        (round(phase.onset_s), round(phase.onset_s + phase.duration_s), phase.text)
        for phase in recording.annotations
    ]


def said(recording):
    return " ".join(recording.warnings)


@pytest.mark.parametrize(
    ("closed", "opened"),
    [
        ("EC", "E.O."),
        ("E/C", "eo2"),
        ("Close eyes", "Pt opens her eyes"),
        ("EYES SHUT", "eyesOpen"),
        ("restEC", "rest_eyesopen"),
        ("closedeyes", "Eyes-opened (on command)"),
        ("Yeux fermés", "Ouverture des yeux"),
        ("YF", "YO"),
        ("Augen zu", "Augen geöffnet"),
        ("Cierre de ojos", "ojos abiertos"),
        ("olhos fechados", "Olhos abertos"),
        ("Occhi chiusi", "Occhi aperti"),
        ("ogen dicht", "ogen open"),
        ("Tutup mata", "buka mata"),
        ("Gözler kapalı", "GÖZLER AÇIK"),  # noqa: RUF001
        ("Oczy zamknięte", "Oczy otwarte"),
        ("Глаза закрыты", "Открывание глаз"),
        ("闭眼", "睁眼"),
        ("閉眼", "開眼"),
        ("눈 감기", "눈 뜨기"),
        ("Closed", "open"),
        ("Eyes closed (no alpha)", "eyes open before HV"),
    ],
)
def test_eye_marks_are_understood_as_technicians_write_them(closed, opened):
    recording = marked((10, closed), (400, opened))
    assert spans(recording) == [(10, 400, CLOSED), (400, 1000, OPEN)]
    assert "not understood" not in said(recording)


@pytest.mark.parametrize(
    "text",
    [
        "eyes not closed",
        "eyes open/closed",
        "door open",
        "no HV",
        "ECG",
        "A1+A2 OFF",
        "EC not possible",
        "Sleep deprived",
        "shoulder pain",
        "S 12",
    ],
)
def test_a_doubtful_mark_changes_nothing_and_is_said_to_perhaps_end_the_phase(text):
    recording = marked((0, "EC"), (400, text))
    assert spans(recording) == [(0, 1000, CLOSED)]
    assert f"'{text}' at 400 s may end the phase eyes closed" in said(recording)


def test_initials_of_other_languages_are_said_to_be_a_reading():
    assert "read as eyes closed: 'OC'" in said(marked((0, "OC")))
    assert marked((0, "EC")).warnings == ()


@pytest.mark.parametrize(
    ("marks", "kept"),
    [
        ([(100, "BAD_", 50)], [(0, 100), (150, 1000)]),
        ([(100, "Bad Interval/Userdefined", 1)], [(0, 100), (101, 1000)]),
        ([(100, "BAD_eyes_open", 50)], [(0, 100), (150, 1000)]),
        ([(100, "Cough")], [(0, 98), (102, 1000)]),
        ([(100, "Artifact start"), (300, "Artifact end")], [(0, 100), (300, 1000)]),
        ([(100, "Hiperventilación"), (200, "fin HV")], [(0, 100), (320, 1000)]),
        ([(100, "HV", 60)], [(0, 100), (280, 1000)]),
        ([(100, "HV start")], [(0, 100), (400, 1000)]),
        ([(300, "Post HV"), (330, "Post HV 30 s")], [(0, 120), (420, 1000)]),
        ([(100, "Photic 3Hz"), (120, "Photic 6 Hz")], [(0, 100), (140, 1000)]),
        ([(100, "IPS on"), (400, "IPS off")], [(0, 100), (410, 1000)]),
        ([(100, "Drowsy"), (200, "Stage N2"), (600, "Awake")], [(0, 100), (630, 1000)]),
        ([(100, "Sleep stage 2", 30), (130, "Sleep stage W", 30)], [(0, 100), (160, 1000)]),
        ([(100, "asleep")], [(0, 100)]),
        ([(100, "Awake"), (200, "blink")], [(0, 1000)]),
        ([(101, "boundary", 300)], [(0, 101), (101, 1000)]),
        ([(100, "Eyes closed end")], [(0, 100)]),
    ],
)
def test_what_is_not_waking_rest_is_left_out_with_its_recovery(marks, kept):
    assert spans(marked((0, "EC"), *marks)) == [(*span, CLOSED) for span in kept]
    if marks[0][1] != "Eyes closed end":
        assert spans(marked(*marks)) == [(*span, CLOSED) for span in kept]


def test_an_opening_of_the_eyes_interrupts_a_long_mark():
    assert spans(marked((0, "EC", 1000), (100, "EO", 20))) == [
        (0, 100, CLOSED),
        (100, 120, OPEN),
        (120, 1000, CLOSED),
    ]


def test_a_state_marked_every_two_seconds_is_one_phase():
    marks = [(onset_s, "Stimulus/S210", 0.004) for onset_s in range(1, 99, 2)]
    glossary = {"s 210": "eyes_closed", "Pause": "end"}
    assert spans(marked(*marks, (99, "pause"), glossary=glossary)) == [(1, 99, CLOSED)]


def test_the_users_meaning_outranks_ours_and_a_mistake_in_it_is_named():
    assert spans(marked((0, "EC"), (9, "HV"), glossary={"HV": "ignore"})) == [(0, 1000, CLOSED)]
    with pytest.raises(strokebox.InputError, match="cannot mean 'banana'"):
        marked(glossary={"x": "banana"})


def test_rest_is_a_training_phase_only_beside_a_task():
    assert spans(marked((20, "Rest"), eyes="open")) == [(20, 1000, OPEN)]
    assert spans(marked((0, "Rest"), (60, "imagine_left", 4)))[0] == (0, 60, "rest")


def test_a_spoilt_trial_is_not_counted_twice():
    recording = marked((0, "rest", 10), (10, "imagine_left", 10), (13, "BAD", 1))
    assert spans(recording) == [(0, 10, "rest"), (14, 20, "imagine_left")]


def test_a_task_name_gives_the_state_unless_the_marks_do():
    assert spans(marked(task="restEO", eyes="closed")) == [(0, 1000, OPEN)]
    assert spans(marked((5, "EC"), task="eyesopen")) == [(5, 1000, CLOSED)]
    assert "'oddball', may not be rest" in said(marked(task="oddball"))


def test_a_recording_that_is_all_sleep_is_not_judged():
    awake = simulate()
    asleep = Recording(awake.info, awake.signal_uv, (Annotation(0, 0, "Sleep"),))
    result = strokebox.analyze(asleep)
    assert (result.finding, result.quality.clean_seconds) == ("not_measurable", 0)


def test_an_import_and_its_export_leave_out_the_same(run, database, home, tmp_path):
    whole = simulate()
    notes = (Annotation(0, 0, "S 1"), Annotation(11, 8, "BAD_chewing"))
    (path := tmp_path / "in.edf").write_bytes(
        encode_edf(Recording(whole.info, whole.signal_uv, notes))
    )
    result = run("analyze", path, "--mark", "S 1=eyes_closed", "--json").json
    assert result["quality"]["seconds"] == 50
    run("import", path, "--mark", "S 1=eyes_closed", "--patient", "ana")
    assert analyze_stored(database, 1, home.library()).to_dict()["quality"] == result["quality"]
    for name in ("out.edf", "out.csv"):
        run("export", 1, "-o", tmp_path / name)
        assert run("analyze", tmp_path / name, "--json").json["quality"] == result["quality"]
