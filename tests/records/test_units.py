"""Each time, unit, limit and consent that a record rests on, as a literal value."""

import re
from dataclasses import replace
from datetime import timedelta
from types import SimpleNamespace

import pytest

from strokebox.appliance import daemon
from strokebox.appliance.panel.hardware.controls import Button
from strokebox.appliance.panel.hardware.display import Display, renderer_for
from strokebox.appliance.panel.panel import IdleTimeout, Panel
from strokebox.appliance.starting import Start
from strokebox.reporting.referral import format_span, last_well_choices
from strokebox.site.config import Config, DisplaySettings, ReferralSettings
from strokebox.store.database import Database
from support.box import make_box, operate
from support.recordings import queue_sessions, simulate, store

IN_MG_DL = Config(referral=ReferralSettings(glucose_unit="mg/dL"))


def answer(nurse, **facts):
    return nurse.open_form("/patients/1/visit", "visit")(**facts)


@pytest.mark.parametrize(
    ("minutes", "words"),
    [
        (0.4, "0 min"),
        (59, "59 min"),
        (60, "1 h"),
        (271, "4 h 31 min"),
        (2879, "47 h 59 min"),
        (2880, "2 days"),
    ],
)
def test_a_span_is_worded_in_its_own_units(minutes, words):
    assert format_span(minutes) == words


def test_each_last_well_choice_stores_the_minutes_that_it_says():
    choices = last_well_choices()
    assert [choices[key] for key in ("15", "90", "240", "300", "1440")] == [
        "15 min ago",
        "1 h 30 min ago",
        "4 h ago",
        "5 h ago",
        "24 h ago",
    ]


def test_a_rough_time_is_of_now_for_15_minutes_and_then_of_when_they_were_seen(nurse, clock):
    answer(nurse, arm="yes", last_well="under_1_h")
    clock.sleep(899)
    assert "Call an ambulance. Last well: Under 1 h ago." in nurse.read("/visits/1")
    clock.sleep(1)
    assert "Call an ambulance. Last well: Under 1 h ago (when seen)." in nurse.read("/visits/1")


@pytest.mark.parametrize(("time", "is_questioned"), [("09:05", False), ("09:06", True)])
def test_a_last_well_time_may_be_five_minutes_ahead(nurse, clock, time, is_questioned):
    clock.synchronise()
    answer(nurse, arm="yes", last_well=f"2026-03-02T{time}Z")
    assert ("in the future" in nurse.message(), "0 min ago" in nurse.message()) == (
        is_questioned,
        not is_questioned,
    )


def test_times_are_typed_and_shown_in_the_boxs_zone_which_is_named(nurse, clock, time_zone):
    time_zone("WIB-7")
    clock.synchronise()
    answer(nurse, arm="yes", last_well="2026-03-02T08:00")
    assert "Seen 2026-03-02 16:00 WIB." in nurse.message()
    assert "Last well: 2026-03-02 08:00 WIB (8 h before being seen), 8 h ago." in nurse.message()


def test_a_clinic_that_uses_mg_dl_reads_back_what_it_typed(nurse, home, clock):
    nurse.box.config = IN_MG_DL
    answer(nurse, glucose_mg_dl="126")
    assert 'name="glucose_mg_dl" value="126"' in nurse.get("/visits/1").text
    script = [">Recent visits", ">03-02", ">Measurements", ("Glucose: 126", Button.BACK)]
    operate(make_box(home, clock, script, IN_MG_DL))


@pytest.mark.parametrize(
    ("flag", "inside", "outside"),
    [
        ("--blood-pressure", "40/20", "39/20"),
        ("--blood-pressure", "120/20", "120/19"),
        ("--blood-pressure", "250/200", "250/201"),
        ("--blood-pressure", "91/90", "90/90"),
        ("--oxygen", 30, 29),
    ],
)
def test_a_number_is_questioned_only_past_its_limit(run, flag, inside, outside):
    def queries(value):
        return run("visit", "--patient", "ana", flag, value, "--json").json["queries"]

    assert (bool(queries(inside)), bool(queries(outside))) == (False, True)


@pytest.mark.parametrize(
    ("command", "most"),
    [
        ("label --patient ana --nihss", 42),
        ("label --patient ana --fugl-meyer", 66),
    ],
)
def test_a_score_ends_where_its_scale_does(run, command, most):
    run(*command.split(), most)
    assert f"0 to {most}," in run(*command.split(), most + 1, status=2).err


def test_fast_eds_items_end_where_the_scales_do(run):
    for items in ("2,0,0,0,0", "0,3,0,0,0", "0,0,3,0,0", "0,0,0,3,0", "0,0,0,0,3"):
        run("visit", "--patient", "ana", "--fast-ed", items, status=2)


@pytest.mark.parametrize(
    ("command", "most"),
    [
        ("visit --patient ana --contact", 120),
        ("visit --patient ana --note", 600),
        ("label --patient ana --notes", 10_000),
        ("label --new --patient", 64),
        ("correct --visit 1 --delete --reason", 200),
    ],
)
def test_text_has_its_stated_limit(run, command, most):
    run("visit", "--patient", "ana", "--signs", "none")
    run(*command.split(), "x" * (most + 1), status=2)
    run(*command.split(), "x" * most)


@pytest.mark.parametrize(("seconds", "shown"), [(59, "NIHSS 4 "), (60, "NIHSS 4 → 4 ")])
def test_the_same_score_within_a_minute_is_a_double_press(nurse, clock, seconds, shown):
    nurse.post("/patients/1", nihss="4")
    clock.sleep(seconds)
    nurse.post("/patients/1", nihss="4")
    assert re.search(r"NIHSS 4 (→ 4 )?", nurse.read("/patients/1/progress"))[0] == shown


def test_two_scores_of_one_visit_are_both_on_its_note_and_yesterdays_is_not(nurse, clock):
    nurse.post("/patients/1", nihss="1")
    clock.sleep(43_200)
    nurse.post("/patients/1", nihss="4")
    answer(nurse, arm="yes")
    nurse.post("/patients/1", nihss="9")
    assert "NIHSS 4, then 9\n" in nurse.message() + "\n"


@pytest.mark.parametrize(("reply", "consent"), [(">No", False), (">Yes", True)])
def test_the_buttons_store_the_consent_that_was_given(nurse, run, home, clock, reply, consent):
    answer(nurse, face="no")
    operate(make_box(home, clock, [">Recent visits", ">03-02", ">Consent", reply, ">Finish"]))
    assert run("patients", "--json").json[0]["consent"] is consent


def test_someone_who_was_never_asked_is_in_no_research_export(run, database, clock, tmp_path):
    store(database, clock)
    run("label", "--patient", "ana", "--nihss", 4)
    assert "No session is both" in run("export", "--bids", tmp_path / "bids", status=2).err


def test_a_stick_takes_only_real_records_of_those_who_agreed(run, home, database, clock, tmp_path):
    home.config_file.write_text("[sync]\n" + run("stick", "keygen", tmp_path / "key").out)
    for name in ("agrees", "refuses", "unasked"):
        store(database, clock, name)
    store(database, clock, "agrees", simulate(emulated=True, seed=9))
    run("label", "--patient", "agrees", "--consent", "yes")
    run("label", "--patient", "refuses", "--consent", "no")
    assert run("stick", "write", tmp_path, "--json").json == {"written": 1}


def test_a_refusal_on_a_new_card_holds_for_the_backups_patient_of_that_id(
    run, tmp_path, monkeypatch
):
    run("label", "--patient", "ana", "--consent", "yes")
    run("backup", tmp_path / "backup.zip")
    monkeypatch.setenv("STROKEBOX_HOME", str(tmp_path / "new card"))
    run("label", "--patient", "ana", "--consent", "no")
    run("restore", tmp_path / "backup.zip")
    assert run("patients", "--json").json[0]["consent"] is False


def test_a_login_lasts_its_hours(home, monkeypatch, clock):
    class BuiltError(Exception):
        pass

    def stop(box, _notices):
        raise BuiltError(box.pairing.login_s)

    monkeypatch.setattr(daemon, "WorkLoop", stop)
    display = Display(renderer_for(DisplaySettings()), None, clock)
    with pytest.raises(BuiltError) as built:
        daemon.serve(home, Start(Config()), None, display, has_hardware=False)
    assert built.value.args == (43_200,)


def test_a_patient_stays_on_an_idle_screen_for_five_minutes(clock):
    panel = Panel(Display(renderer_for(DisplaySettings()), None, clock), str, lambda: 1e-6)
    clock.sleep(300)
    assert panel.wait() is None
    clock.sleep(1)
    with pytest.raises(IdleTimeout):
        panel.wait()


@pytest.mark.parametrize(("free_mb", "is_warned"), [(199, True), (200, False)])
def test_the_disk_is_nearly_full_under_200_mb(nurse, monkeypatch, free_mb, is_warned):
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=free_mb * 10**6))
    assert ("Disk nearly full" in nurse.read("/status")) == is_warned


def test_a_wrong_date_is_mended_on_sessions_and_scores_and_a_files_own_is_not(
    nurse, run, home, clock
):
    with Database(home.path) as database:
        queue_sessions(database, clock, ["ana"])
        dated = replace(simulate(), started_at=clock.now() - timedelta(days=30))
        store(database, clock, recording=dated)
    nurse.post("/patients/1", nihss="4")
    clock.sleep(600)
    nurse.post("/clock", seconds=(clock.now() + timedelta(hours=3)).timestamp())
    assert [(one["started_at"], one["clock_trusted"]) for one in run("history", "--json").json] == [
        ("2026-01-31T09:00:00+00:00", False),
        ("2026-03-02T12:00:00+00:00", True),
    ]
    (score,) = run("trend", "--patient", "ana", "--json").json["scores"]
    assert score["recorded_at"] == "2026-03-02T12:00:00+00:00"


@pytest.mark.parametrize(("hours", "sessions"), [(11.9, [1]), (12, [])])
def test_by_a_verified_clock_a_file_from_tomorrow_is_not_of_this_visit(
    nurse, run, database, clock, hours, sessions
):
    clock.synchronise()
    answer(nurse, arm="yes")
    dated = replace(simulate(), started_at=clock.now() + timedelta(hours=hours))
    store(database, clock, recording=dated)
    assert run("visits", "--json").json[0]["sessions"] == sessions


def test_by_a_verified_clock_a_score_is_not_of_tomorrow(nurse, clock):
    clock.synchronise()
    assert "in the future" in nurse.post("/patients/1", nihss="4", date="2026-03-03").text


def test_the_retraction_of_an_emulated_session_is_held_as_the_session_was(run, database, clock):
    run("label", "--patient", "ana", "--consent", "yes")
    store(database, clock, recording=simulate(emulated=True))
    run("correct", 1, "--delete")
    status = run("sync", "--status", "--json").json
    assert (status["waiting"], status["held"]) == (0, 1)
