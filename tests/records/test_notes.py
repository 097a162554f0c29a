"""What a doctor is told is all that is known, and nothing that reads as more."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from strokebox.acquisition.files.edf.export import encode_edf
from strokebox.appliance.panel.hardware.controls import Button
from strokebox.core.sides import BrainSide
from strokebox.simulation.lesion import Lesion
from strokebox.store.opinions import add_opinion
from support.box import NO_SIGNS, dial, make_box, operate
from support.recordings import simulate


@pytest.fixture
def bring_file(run, tmp_path):
    def import_file(ago=None, side=None, seed=0):
        recording = simulate(seed=seed, lesion=side and Lesion(BrainSide(side), 2))
        began = ago and datetime.now(UTC).astimezone() - ago
        path = tmp_path / f"{seed}.edf"
        path.write_bytes(encode_edf(replace(recording, started_at=began)))
        return run("import", path, "--patient", "ana", "--json").json["id"]

    return import_file


@pytest.fixture
def notes(run, tmp_path):
    def text_and_page():
        run("report", "--visit", 1, "-o", tmp_path / "note.html")
        return run("report", "--visit", 1, "--text").out, (tmp_path / "note.html").read_text()

    return text_and_page


def visit(run, *flags):
    return run("visit", "--patient", "ana", *flags)


@pytest.mark.parametrize(
    ("flags", "question"),
    [
        (["--glucose-mmol", 45], "Check glucose: is it in mg/dL"),
        (["--glucose-mmol", "28.0"], "It may be LOW"),
        (["--glucose-mmol", 20], "It may be LOW"),
        (["--glucose-mmol", 180], "Check glucose: is it in mg/dL"),
        (["--glucose-mg-dl", 29], "was mmol/L typed as mg/dL?"),
        (["--blood-pressure", "80/160"], "Check blood pressure"),
        (["--blood-pressure", "301/90"], "Check blood pressure"),
        (["--oxygen", 101], "Check oxygen"),
        (["--age", 121], "Check age"),
        (["--last-well-minutes", 525_601], "over a year ago?"),
        (["--last-well", datetime.now(UTC) + timedelta(hours=11)], "it is in the future"),
        (["--weak-side", "left"], "a side is weak. Was it sudden?"),
        (["--fast-ed", "1,2,0,0,0"], "FAST-ED has points. Sudden?"),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
def test_a_doubtful_value_is_stored_and_questioned_everywhere(run, nurse, notes, flags, question):
    assert question in visit(run, "--signs", "none", *flags).err
    assert all(question in words for words in (*notes(), nurse.read("/visits/1")))


def test_ordinary_values_are_not_questioned(run):
    for glucose in (["--glucose-mmol", 19.9], ["--glucose-mg-dl", 30]):
        facts = [
            "--blood-pressure",
            "300/200",
            "--oxygen",
            100,
            "--age",
            120,
            "--weak-side",
            "left",
        ]
        said = visit(run, "--signs", "face", *glucose, *facts)
        assert "Check glucose:" not in said.out
        assert "Warning" not in said.err


def test_a_doubtful_glucose_is_questioned_on_the_buttons(home, clock):
    script = [">New visit", ">New patient", *NO_SIGNS[:6], ">Measurements", *dial(39, 0)]
    operate(box := make_box(home, clock, [*script, "Is this right?"]))
    assert "is it in mg/dL" in box.panel.words()


@pytest.mark.parametrize(
    ("flags", "shown", "is_low"),
    [
        (["--glucose-mmol", 3.2], "3.2 mmol/L (58 mg/dL)", True),
        (["--glucose-mmol", 3.3], "3.3 mmol/L (59 mg/dL)", False),
        (["--glucose-mg-dl", 180], "10.0 mmol/L (180 mg/dL)", False),
    ],
)
def test_glucose_is_shown_in_both_units(run, notes, flags, shown, is_low):
    visit(run, *flags)
    for words in notes():
        assert (shown in words, "LOW GLUCOSE" in words) == (True, is_low)


@pytest.mark.parametrize("signs", [[], ["--signs", "none"]])
@pytest.mark.parametrize(
    ("items", "score", "refer"),
    [
        ("1,2,2,2,2", "9/9", "now"),
        ("1,2,2,,", "at least 5/9", "now"),
        ("0,2,,2,", "at least 4/9", "now"),
        ("1,2,0,0,0", "3/9", None),
    ],
)
def test_a_fast_ed_of_four_refers_even_if_it_is_part_filled(run, notes, signs, items, score, refer):
    visit(run, *signs, "--fast-ed", items)
    assert run("visits", "--json").json[0]["refer"] == refer
    for words in notes():
        assert (score in words, "REFER NOW" in words) == (True, bool(refer))
        assert not (refer and "No sudden sign" in words)


def test_a_high_fast_ed_on_the_buttons_refers_at_once(home, clock):
    items = [">Partial or full", ">Cannot lift it", ">Mild to moderate"]
    script = [">New visit", ">New patient", *NO_SIGNS[:6], ">Measurements", ("[_]", Button.BACK)]
    script += [">FAST-ED", *items]
    operate(box := make_box(home, clock, [*script, "Call an ambulance."]))
    assert box.panel.heard == ["refer"]


@pytest.mark.parametrize("answers", [{"face": "no"}, {"age_years": "70"}])
def test_no_text_reads_as_an_all_clear(nurse, answers):
    nurse.open_form("/patients/1/visit", "visit")(**answers)
    for words in (nurse.message(), nurse.read("/visits"), nurse.read("/patients/1")):
        assert "does not rule out a stroke" in words


def test_a_command_adds_to_the_open_visit_and_only_signs_begin_another(run, bring_file, tmp_path):
    visit(run, "--signs", "arm")
    visit(run, "--glucose-mmol", 2.4)
    bring_file()
    (stored,) = run("visits", "--json").json
    assert (stored["glucose_mmol"], stored["sessions"]) == (2.4, [1])
    run("report", 1, "-o", tmp_path / "report.html")
    assert "REFER NOW" in (tmp_path / "report.html").read_text()
    visit(run, "--signs", "none")
    assert [one["refer"] for one in run("visits", "--json").json] == ["now", None]


@pytest.mark.parametrize(("hours", "sessions"), [(43_800, []), (12.1, []), (11.9, [1])])
def test_an_old_file_is_never_todays_eeg(run, bring_file, notes, hours, sessions):
    visit(run, "--signs", "arm")
    run("label", "--patient", "ana", "--nihss", 14)
    bring_file(timedelta(hours=hours))
    assert run("visits", "--json").json[0]["sessions"] == sessions
    scores = run("trend", "--patient", "ana", "--json").json["scores"]
    assert [score["session"] for score in scores] == (sessions or [None])
    assert ("EEG (" in notes()[0], "BEFORE this visit" in notes()[0]) == (bool(sessions),) * 2


@pytest.mark.parametrize("zone", ["UTC0", "WIB-7"])
def test_an_eeg_from_before_the_signs_says_so_and_does_not_reassure(
    run, bring_file, notes, time_zone, zone
):
    time_zone(zone)
    visit(run, "--signs", "arm", "--last-well-minutes", 120)
    bring_file(timedelta(hours=3))
    for words in (*notes(), run("show").out):
        assert "BEFORE the signs began" in words
    assert not any("within the reference" in words for words in notes())


def test_results_and_opinions_that_disagree_or_are_left_out_are_said_to(
    run, database, clock, bring_file, notes
):
    visit(run, "--signs", "arm")
    for seed, side in enumerate(("left", "right", "right")):
        bring_file(side=side, seed=seed)
    for reading in ("epileptiform", "left_slowing", "right_slowing"):
        add_opinion(database, 1, "Dr Sari", reading, "", clock)
    for words in notes():
        eegs = words.partition("Reviewer")[0]
        assert all(f"{side} side of brain" in eegs for side in ("LEFT", "RIGHT"))
        assert "The EEG results DISAGREE. Other EEG results, not shown: 1." in words
        assert "The reviewers DISAGREE." in words
        assert "Earlier opinions, not shown: 1 (Epileptiform activity)." in words


def test_a_session_that_was_stopped_is_counted_and_is_no_upload(nurse, home, clock, run, notes):
    nurse.post("/patients/1/start", protocol="screening")
    script = [">Recent visits", ">03-02", ">Record EEG", ">Screening", "Contact is good."]

    def keep_recording():
        box.panel.script.insert(0, ("", keep_recording if clock.monotonic() < 20 else Button.BACK))

    box = make_box(home, clock, [*script, ("", keep_recording), "Stop the session?", ">Finish"])
    operate(box)
    assert run("history", "--json").json[0]["status"] == "cancelled"
    assert not run("visits", "--json").json[0]["synced"]
    assert "uploaded" not in nurse.read("/visits")
    for words in notes():
        assert "EEGs stopped early, with no result: 1." in words
        assert "No EEG was recorded" not in words


@pytest.mark.parametrize("flag", ["--session", "--date"])
def test_a_score_entered_late_has_the_date_that_it_is_about(run, nurse, bring_file, tmp_path, flag):
    last_month = datetime.now(UTC) - timedelta(days=30)
    bring_file(timedelta(days=30))
    visit(run, "--signs", "arm")
    bring_file(seed=1)
    run("label", "--patient", "ana", "--nihss", 6, "--consent", "yes")
    when = 1 if flag == "--session" else last_month.date()
    for _ in range(2):
        run("label", "--patient", "ana", "--nihss", 0, flag, when)
    scores = run("trend", "--patient", "ana", "--json").json["scores"]
    assert [score["points"] for score in scores] == [0, 6]
    assert scores[0]["recorded_at"][:10] == str(last_month.date())
    assert "NIHSS 0 → 6" in nurse.read("/patients/1/progress")
    assert "NIHSS 6\n" in nurse.message()
    assert run("patients", "--json").json[0]["nihss"] == 6
    run("export", "--bids", tmp_path / "bids")
    assert (tmp_path / "bids/participants.tsv").read_text().endswith("\t6\n")


def test_the_progress_page_shows_a_referral(run, nurse):
    visit(run, "--signs", "speech")
    assert "Referrals for signs: 1" in nurse.read("/patients/1/progress")


def test_a_file_with_no_date_is_questioned(run, bring_file, notes):
    visit(run, "--signs", "arm")
    bring_file()
    assert all("gives no date. Is it of this visit?" in words for words in notes())


def test_a_file_from_after_the_boxs_own_date_is_questioned(run, bring_file, notes):
    visit(run, "--signs", "arm")
    bring_file(ago=timedelta(hours=-5))
    assert all("is this EEG of this visit?" in words for words in notes())


def test_correct_means_the_score_that_was_entered_last(run):
    for flags in (["6"], ["10", "--date", "2026-01-05"], ["1", "--correct"]):
        run("label", "--patient", "ana", "--nihss", *flags)
    scores = run("trend", "--patient", "ana", "--json").json["scores"]
    assert [score["points"] for score in scores] == [1, 6]


def test_a_dated_score_is_earlier_than_todays_even_on_a_box_that_is_behind(nurse, clock, run):
    clock.cut_power(20 * 86400)
    nurse.post("/patients/1", nihss="6")
    nurse.post("/patients/1", nihss="0", date="2026-03-15")
    clock.cut_power(86400)
    nurse.post("/patients/1", nihss="9", date="2026-03-02")  # which the box takes for today
    assert "NIHSS 0 → 6 → 9" in nurse.read("/patients/1/progress")
    assert (
        "future"
        in run("label", "--patient", "ana", "--nihss", 1, "--date", "2062-03-01", status=2).err
    )


def test_the_opening_of_a_message_questions_an_eeg_from_before_the_signs(run, bring_file, notes):
    visit(run, "--signs", "none", "--last-well-minutes", 95)
    bring_file(ago=timedelta(hours=5), side="left")
    assert "Slowing: LEFT side of brain. Check its date." in notes()[0][:160]
