"""What the hospital found, and the lists and totals that it feeds."""

import csv
import io

import pytest

from strokebox.core.accuracy import Share
from strokebox.core.sides import BrainSide
from strokebox.reporting.accuracy import interval
from strokebox.simulation.lesion import Lesion
from strokebox.store.labels import label_patient
from strokebox.store.visit_facts import enter_facts
from strokebox.store.visits import begin_visit
from support.district import on_box, see_patients
from support.recordings import simulate, store


@pytest.fixture
def referred(run):
    run("visit", "--patient", "ana", "--signs", "arm", "--weak-side", "right")
    return lambda *flags, **how: run("outcome", "--visit", 1, *flags, **how)


def ids(ran):
    return [one["id"] for one in ran.json]


def rows(text):
    return list(csv.DictReader(io.StringIO(text.removeprefix("\ufeff"))))


def test_an_outcome_is_added_to_corrected_and_cleared(referred, home):
    home.config_file.write_text('time_zone = "Asia/Jakarta"')
    referred("--diagnosis", "tia", "--basis", "ct", "--arrived", "2030-03-02T10:30")
    ran = referred("--diagnosis", "ischaemic", "--rankin", 0, "--clear", "basis", "--json")
    assert ran.json["outcome"] == {
        "diagnosis": "ischaemic",
        "basis": None,
        "lesion_side": None,
        "treatment": None,
        "arrived_at": "2030-03-02T03:30:00+00:00",
        "rankin": 0,
    }
    assert "Diagnosis was: TIA." in ran.err
    assert "Arrived at hospital: 2030-03-02 10:30 WIB." in referred().out
    assert referred("--clear", "all", "--json").json["outcome"] is None


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--arrived", "2026-03-02"], "must be a time"),
        (["--arrived", "2026-03-02+07:00"], "must be a time"),
        (["--clear", "side"], "'side' cannot be cleared"),
        (["--patient", "budi"], "not this patient's"),
    ],
)
def test_a_mistake_stores_nothing(run, referred, flags, cause):
    run("label", "--patient", "budi", "--consent", "no")
    assert cause in referred("--diagnosis", "mimic", *flags, status=2).err
    assert referred("--json").json["outcome"] is None


@pytest.mark.parametrize(
    ("side", "is_queried"), [("left", False), ("right", True), ("both", False)]
)
def test_a_lesion_on_the_weak_side_is_questioned(referred, side, is_queried):
    assert ("Check the side" in referred("--lesion-side", side).err) == is_queried


def test_referrals_await_a_diagnosis_oldest_first(run, referred, nurse):
    run("visit", "--patient", "budi", "--signs", "none")
    run("visit", "--patient", "citra", "--signs-passed", "speech")
    run("visit", "--patient", "dewi", "--signs", "face")
    referred("--basis", "ct")
    assert ids(run("visits", "--awaiting-outcome", "--json")) == [1, 3, 4]
    page = nurse.read("/visits/awaiting-outcome")
    assert page.index("ana") < page.index("citra") < page.index("dewi")
    referred("--diagnosis", "unknown")
    assert ids(run("visits", "--awaiting-outcome", "--json")) == [3, 4]


def test_an_outcome_moves_with_its_visit_and_outlives_a_restore(run, referred, tmp_path):
    run("label", "--patient", "budi", "--consent", "no")
    run("backup", tmp_path / "box.zip")
    referred("--diagnosis", "haemorrhage")
    run("correct", "--visit", 1, "--move-to", "budi")
    run("restore", tmp_path / "box.zip")
    (visit,) = run("visits", "--json").json
    assert (visit["patient"], visit["outcome"]["diagnosis"]) == ("budi", "haemorrhage")


def test_a_form_that_is_open_on_a_moved_visit_files_nothing(run, referred, nurse):
    send = nurse.open_form("/visits/1/outcome", "outcome")
    run("correct", "--visit", 1, "--move-to", "budi")
    assert send(diagnosis="mimic").status_code == 409
    assert referred("--json").json["outcome"] is None


def test_the_note_has_a_slip_until_there_is_a_diagnosis(referred, nurse):
    assert "tear off and send back" in nurse.read("/visits/1/note")
    referred("--diagnosis", "haemorrhage")
    note = nurse.read("/visits/1/note")
    assert ("tear off" in note, "Diagnosis: Haemorrhage." in note) == (False, True)


@pytest.mark.parametrize("command", ["visits", "history"])
def test_a_range_of_days_is_inclusive_and_in_the_boxs_zone(run, home, nurse, command, tmp_path):
    home.config_file.write_text('time_zone = "Asia/Jakarta"')
    times = ("03-31 16", "03-31 17", "04-30 16", "04-30 17")  # around midnight there
    visits = [(when, f"=p{when}", None, "", "clean", None, {}) for when in times]
    see_patients(run, home.path, visits, seed=0)
    assert ids(run(command, "--from", "2026-04-01", "--to", "2026-04-30", "--json")) == [3, 2]
    assert ids(run(command, "--to", "2026-03", "--json")) == [1]
    for _ in range(2):
        run(command, "--from", "2026-05", "--csv", table := tmp_path / "table.csv")
    address = f"/{command.replace('history', 'sessions')}.csv?from=2026-05"
    for text in (
        table.read_text(),
        run(command, "--from", "2026-05", "--csv").out,
        nurse.get(address).text,
    ):
        (row,) = rows(text)
        assert (row["patient"], row["started_at"][:13]) == ("'=p04-30 17", "2026-05-01T00")
    assert "must be like 2026-03-02" in run(command, "--from", "1/4/2026", status=2).err
    assert "Swap them" in run(command, "--from", "2026-05", "--to", "2026-04", status=2).err


@pytest.mark.parametrize(
    ("last_well", "cut_s", "to_arrival", "to_referral"),
    [
        ("260", 0, [260, 260, 1], [280, 280, 0]),
        ("1_to_4.5_h", 0, [60, 270, 1], [80, 290, 0]),
        ("260", 7200, [260, 260, 1], [280, None, 0]),
        ("unknown", 0, [None, None, 0], [None, None, 0]),
    ],
)
def test_a_delay_is_no_more_exact_than_what_is_known(
    run, database, clock, last_well, cut_s, to_arrival, to_referral
):
    visit = begin_visit(database, label_patient(database, "ana", {}, clock).id, clock.moment())
    enter_facts(database, visit, {"last_well_minutes": last_well}, clock)
    clock.sleep(1200)
    if cut_s:
        clock.moment()
        clock.cut_power(cut_s)
    store(database, clock, "ana", simulate(lesion=Lesion(BrainSide.LEFT, 2)))
    found = run("overview", "--json").json
    assert [list(found[name].values())[1:] for name in ("to_arrival", "to_referral")] == [
        to_arrival,
        to_referral,
    ]
    assert found["unverified_dates"] == 1


def test_an_emulated_eeg_is_no_evidence(run, database, clock, nurse):
    visit = begin_visit(database, label_patient(database, "ana", {}, clock).id, clock.moment())
    store(database, clock, "ana", simulate(lesion=Lesion(BrainSide.LEFT, 2), emulated=True))
    run("outcome", "--visit", visit, "--diagnosis", "ischaemic")
    counted = [run("overview", "--json", *flags).json for flags in ([], ["--include-emulated"])]
    assert [one["accuracy"]["tests"]["eeg"]["sensitivity"]["of"] for one in counted] == [0, 1]
    assert "EEGs left out, as emulated" in nurse.read("/overview")


def test_two_eegs_that_disagree_count_as_the_wrong_side(run, database, clock):
    visit = begin_visit(database, label_patient(database, "ana", {}, clock).id, clock.moment())
    for side in BrainSide:
        store(database, clock, "ana", simulate(lesion=Lesion(side, 2)))
    for side in BrainSide:
        run(
            "outcome",
            "--visit",
            visit,
            "--diagnosis",
            "ischaemic",
            "--basis",
            "ct",
            "--lesion-side",
            side,
        )
        assert run("overview", "--json").json["accuracy"]["side"]["wrong"]["count"] == 1


@pytest.mark.parametrize(
    ("people", "words"), [(0, ""), (9, "too few to judge (70-100%)"), (10, "100% (72-100%)")]
)
def test_no_percentage_is_given_of_fewer_than_ten(people, words):
    assert interval(Share.among([True] * people)) == words


@pytest.mark.parametrize(
    ("change", "visits"),
    [
        (["erase", "--patient", "ana", "--yes"], 1),
        (["correct", "--visit", 1, "--delete"], 1),
        (["visit", "--patient", "citra", "--signs", "none"], 3),
    ],
)
def test_the_later_backup_of_a_box_counts_in_either_order(run, referred, tmp_path, change, visits):
    run("visit", "--patient", "budi", "--signs", "none")
    run("backup", old := tmp_path / "z.zip")
    run(*change)
    run("backup", new := tmp_path / "a.zip")
    for backups in ([old, new], [new, old]):
        assert run("overview", *backups, "--json").json["visits"] == visits


def test_visits_that_a_restore_lost_are_reported(run, referred, tmp_path):
    run("backup", tmp_path / "1.zip")
    run("visit", "--patient", "budi", "--signs", "none")
    run("backup", tmp_path / "2.zip")
    on_box(run, tmp_path / "new card", "restore", tmp_path / "1.zip")
    on_box(run, tmp_path / "new card", "backup", tmp_path / "3.zip")
    ran = run("overview", tmp_path / "2.zip", tmp_path / "3.zip", "--json")
    assert (ran.json["visits"], "lacks some records or changes (2)" in ran.err) == (1, True)


def test_an_encrypted_backup_needs_its_key(run, referred, home, tmp_path):
    home.config_file.write_text(f"[backup]\n{run('backup-key', key := tmp_path / 'key').out}")
    run("backup", backup := tmp_path / "box.age")
    assert "Give its key file with --key" in run("overview", backup, status=2).err
    assert run("overview", backup, "--key", key, "--json").json["referred"] == 1


@pytest.mark.parametrize("order", [("withdrawn", "spare"), ("spare", "withdrawn")])
def test_a_withdrawal_in_any_backup_keeps_a_patient_out_of_an_export(run, home, tmp_path, order):
    visits = [
        (f"03-0{day} 09", f"p{day}", "arm", "", "clean", "mimic ct none", {}) for day in (2, 3)
    ]
    see_patients(run, home.path, visits, seed=0)
    run("backup", tmp_path / "first")
    run("label", "--patient", "p2", "--consent", "no")
    run("backup", tmp_path / "withdrawn")
    on_box(run, tmp_path / "card", "restore", tmp_path / "first")
    on_box(run, tmp_path / "card", "backup", tmp_path / "spare")
    backups = [tmp_path / name for name in order]
    assert run("export", "--bids", tmp_path / "out", "--from-backups", *backups).out.endswith(
        ": 1\n"
    )
    assert len((tmp_path / "out/visits.tsv").read_text().splitlines()) == 2


def test_an_outcome_names_another_visit_of_the_same_stay(run, referred, nurse):
    run("visit", "--patient", "ana", "--signs", "arm,speech")
    assert "Visit 2 is of the same stay" in referred("--diagnosis", "tia").err
    assert "Visit 2 is of the same stay" in nurse.read("/visits/1/outcome")


def test_an_eeg_with_no_visit_is_counted_apart(run, database, clock, nurse):
    store(database, clock, "ana")
    assert run("overview", "--json").json["eegs_without_visit"] == 1
    assert "EEGs that belong to no visit, and are left out: 1." in nurse.read("/overview")


def test_a_table_and_json_are_not_both_printed(run):
    assert "Give --csv a file's name" in run("visits", "--json", "--csv", status=2).err
