"""Passed signs, repeated readings, and what the note and its SMS put first."""

import pytest

from strokebox.reporting.language import translator
from strokebox.reporting.referral_message import note_as_text
from strokebox.site.config import Config
from strokebox.store.labels import label_patient
from strokebox.store.redating import redate_records
from strokebox.store.visit_facts import enter_facts
from strokebox.store.visits import begin_visit, require_visit


@pytest.fixture
def visit(run):
    return lambda *flags, **how: run("visit", "--patient", "ana", *flags, **how)


@pytest.fixture
def enter(database, clock):
    clock.synchronise()
    number = begin_visit(database, label_patient(database, "ana", {}, clock).id, clock.moment())
    return lambda **facts: enter_facts(database, number, facts, clock)[0]


@pytest.mark.parametrize("present", [[], ["--signs", "none"]])
def test_a_passed_sign_is_an_urgent_referral_in_every_view(run, visit, nurse, present):
    ran = visit(*present, "--signs-passed", "arm,speech", "--json")
    assert (ran.json["refer"], ran.json["signs_passed"]) == ("urgently", ["arm", "speech"])
    for words in (ran.err, nurse.message(), nurse.read("/visits/1/note"), nurse.read("/visits")):
        assert "Refer urgently" in words
        assert "Came and went: Arm or leg weakness, Speech trouble." in words
        assert "No sudden sign was found" not in words
    assert "URGENTLY  arm (passed), speech (passed)" in run("visits").out


def test_a_sign_that_comes_back_is_refer_now(visit):
    visit("--signs-passed", "arm")
    found = visit("--visit", 1, "--signs", "arm", "--json").json
    assert (found["refer"], found["signs_passed"]) == ("now", [])


def test_taking_a_passed_sign_away_warns_and_a_mistyped_one_still_refers(visit):
    visit("--signs-passed", "arm")
    assert "said Refer urgently, and with this change" in visit("--signs-passed", "none").err
    assert (
        "Refer urgently. The visit was NOT stored" in visit("--signs-passed", "arn", status=2).err
    )


def test_readings_are_listed_with_their_times_and_the_latest_says_what_to_treat(
    enter, clock, nurse, time_zone
):
    time_zone("Asia/Jakarta")
    enter(glucose_mmol="2.8", systolic_mmhg="190", diastolic_mmhg="110")
    assert "LOW GLUCOSE" in nurse.message()
    clock.sleep(1500)
    enter(glucose_mg_dl_2="108", systolic_mmhg_2="170", diastolic_mmhg_2="95")
    for words in (nurse.message(), nurse.read("/visits/1/note")):
        assert "2.8 mmol/L (50 mg/dL) at 16:00, then 6.0 mmol/L (108 mg/dL) at 16:25" in words
        assert "190/110 mmHg at 16:00, then 170/95 mmHg at 16:25" in words
        assert "LOW GLUCOSE" not in words


@pytest.mark.parametrize(("later_s", "shown"), [(590, "96% at 09:00"), (610, "96%\n")])
def test_a_late_correction_claims_no_time(enter, clock, nurse, time_zone, later_s, shown):
    time_zone("UTC")
    enter(oxygen_pct="69")
    clock.sleep(later_s)
    enter(oxygen_pct="96")
    assert f"Oxygen {shown}" in nurse.message() + "\n"


def test_a_readings_time_is_put_right_with_the_clock(run, database, clock, nurse, time_zone):
    time_zone("UTC")
    clock.cut_power(7200)
    number = begin_visit(database, label_patient(database, "ana", {}, clock).id, clock.moment())
    clock.sleep(300)
    enter_facts(database, number, {"oxygen_pct": "96"}, clock)
    assert "96% at 09:05?" in nurse.message()
    clock.synchronise()
    redate_records(database, clock)
    assert "96% at 11:05\n" in nurse.message() + "\n"
    (reading,) = run("visits", "--json").json[0]["readings"]
    assert (reading["entered_at"][:16], reading["clock_trusted"]) == ("2026-03-02T11:05", True)


def test_a_command_corrects_the_latest_reading_unless_it_says_again(visit):
    visit("--oxygen", 90)
    visit("--oxygen", 59, "--again")
    ran = visit("--oxygen", 95, "--json")
    assert [one["oxygen_pct"] for one in ran.json["readings"]] == [90, 95]
    assert (ran.json["oxygen_pct"], "This corrects 59%" in ran.err) == (95, True)


def test_the_note_says_who_sent_it_and_what_imaging_turns_on(run, visit, home, tmp_path):
    home.config_file.write_text('clinic = "Puskesmas Pantai"\nclinic_phone = "+62 61 555 0100"')
    visit("--signs", "arm", "--seen-by", "<Sari>", "--contact", "Budi 0812", "--seizure", "yes")
    visit("--reduced-consciousness", "no", "--blood-thinners", "unknown")
    run("report", "--visit", 1, "-o", note := tmp_path / "note.html")
    for words in (
        *(
            "<b>Puskesmas Pantai</b>",
            "<b>+62 61 555 0100</b>",
            "<b>&lt;Sari&gt;</b>",
            "<b>Budi 0812</b>",
        ),
        "Seizure at onset</td><td>Yes",
        "Drowsy or unconscious</td><td>No<",
        "Blood thinners</td><td>Not known",
        "Severe headache at onset</td><td>Not checked",
    ):
        assert words in note.read_text()


def first_160(database, clock, language):
    config = Config(clinic="A clinic with a long name", clinic_phone="+62 61 555 0100")
    visit = require_visit(database, 1)
    return note_as_text(database, visit, config, clock, translator(language))[:160]


@pytest.mark.parametrize(
    ("language", "opening"),
    [
        (
            "en",
            "REFER NOW. Sudden arm/leg,speech. RIGHT body. Last well 2026-03-02 15:10 WIB. "
            "On thinners. Age 67. Call back +62 61 555 0100.",
        ),
        (
            "id",
            "RUJUK SEKARANG. Mendadak lengan/kaki,bicara. Tubuh KANAN. Terakhir sehat 2026-03-02 "
            "15:10 WIB. Pengencer darah. Usia 67. Hubungi balik +62 61 555 0100.",
        ),
    ],
)
def test_an_ordinary_referral_fits_one_sms(enter, database, clock, time_zone, language, opening):
    time_zone("Asia/Jakarta")
    enter(arm="yes", speech="yes", weak_side="right", last_well_minutes="50", age_years="67")
    enter(blood_thinners="yes", contact="x" * 120, note="y" * 600)
    assert first_160(database, clock, language).startswith(opening + "\n")


@pytest.mark.parametrize(
    ("language", "facts"),
    [
        ("en", ["REFER NOW", "LEFT body", "15:10 WIB", "LOW GLUCOSE", "On thinners", "Seizure"]),
        ("id", ["RUJUK SEKARANG", "Tubuh KIRI", "15:10 WIB", "GULA RENDAH", "Pengencer darah"]),
    ],
)
def test_the_worst_case_keeps_the_most_urgent_facts_in_160_characters(
    enter, database, clock, time_zone, language, facts
):
    time_zone("Asia/Jakarta")
    signs = ("face", "arm", "speech", "balance", "eyes")
    cautions = ("blood_thinners", "seizure", "reduced_consciousness", "severe_headache")
    enter(**dict.fromkeys(signs + cautions, "yes"), weak_side="left", last_well_minutes="50")
    enter(glucose_mmol="2", oxygen_pct="88", age_years="67")
    assert [words for words in facts if words not in first_160(database, clock, language)] == []


def test_a_second_passed_sign_is_added_unless_the_visit_is_being_corrected(visit):
    visit("--signs-passed", "arm")
    assert visit("--signs-passed", "speech", "--json").json["signs_passed"] == ["arm", "speech"]
    assert visit("--visit", 1, "--signs-passed", "face", "--json").json["signs_passed"] == ["face"]


def test_the_opening_marks_a_part_filled_fast_ed_with_a_plus(enter, database, clock):
    enter(fast_ed_arm="2", fast_ed_speech="2")
    assert first_160(database, clock, "en").startswith("REFER NOW. FAST-ED 4+. ")
    enter(**{f"fast_ed_{item}": "0" for item in ("face", "gaze", "neglect")})
    assert first_160(database, clock, "en").startswith("REFER NOW. FAST-ED 4. ")


def test_the_opening_doubts_only_the_latest_glucose(enter, database, clock):
    enter(arm="yes", glucose_mmol="54")
    assert "Check glucose." in first_160(database, clock, "en")
    enter(glucose_mmol_2="6")
    assert "Check glucose." not in first_160(database, clock, "en")


@pytest.mark.parametrize(
    ("facts", "opening"),
    [
        ({"arm": "yes"}, "REFER NOW, DO NOT WAIT. Choose a session"),
        ({"passed_arm": "yes"}, "Refer urgently. Choose a session"),
        ({"arm": "no"}, "Choose a session"),
    ],
)
def test_a_refused_session_still_says_to_refer(enter, nurse, facts, opening):
    enter(**facts)
    reply = nurse.post("/patients/1/start", protocol="deleted")
    assert (reply.status_code, f">{opening}" in reply.text) == (400, True)
