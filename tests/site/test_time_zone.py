"""The box's own time zone outranks the system's, which on a new Pi is London's."""

from datetime import UTC, datetime, timedelta

import edfio
import mne
import numpy as np
import pytest

from strokebox.core.clock import format_time
from strokebox.core.sites import CYTON_8
from strokebox.core.time_zones import use_time_zone
from support.recordings import simulate, store

EVENING_UTC = datetime(2026, 3, 1, 18, 30, tzinfo=UTC)  # 01:30 on the 2nd, in Jakarta


@pytest.fixture(autouse=True)
def in_jakarta(home, time_zone):
    time_zone("Europe/London")
    home.config_file.write_text('time_zone = "Asia/Jakarta"\nclinic = "Klinik <Sehat>"\n')
    yield
    use_time_zone("")


def test_a_typed_time_and_the_note_are_in_it(run, tmp_path):
    wall = datetime.now(UTC) + timedelta(hours=7) - timedelta(minutes=480)
    said = run("visit", "--patient", "ana", "--signs", "arm", "--last-well", f"{wall:%FT%T}").out
    assert f"Last well: {wall:%F %H:%M} WIB" in said
    assert "8 h" in said
    run("report", "--visit", 1, "--out", note := tmp_path / "note.html")
    assert f"{wall:%H:%M} WIB" in note.read_text()
    assert "Klinik &lt;Sehat&gt;" in note.read_text()


def test_exports_have_its_wall_clock(run, database, clock, tmp_path, nurse):
    store(database, clock, "ana", simulate())
    database.query("UPDATE sessions SET started_at = ?", (EVENING_UTC.isoformat(),))
    run("export", 1, "--out", path := tmp_path / "one.edf")
    assert str(edfio.read_edf(path).startdatetime) == "2026-03-02 01:30:00"
    assert "2026-03-02T01:30:00+07:00" in nurse.get("/sessions.csv").text
    assert run("history", "--json").json[0]["started_at"] == "2026-03-01T18:30:00+00:00"


@pytest.mark.parametrize(
    ("name", "started_at"),
    [("one.vhdr", "2026-03-01T11:30:00"), ("one_raw.fif", "2026-03-01T18:30:00")],
)
def test_brainvision_has_the_wall_clock_and_fif_has_utc(run, tmp_path, name, started_at):
    signal_v = np.random.default_rng(0).normal(0, 2e-5, (8, 250 * 40))
    raw = mne.io.RawArray(signal_v, mne.create_info(list(CYTON_8), 250, "eeg"), verbose="error")
    raw.set_meas_date(EVENING_UTC)
    (raw.save if name.endswith("fif") else raw.export)(tmp_path / name, verbose="error")
    run("import", tmp_path / name, "--patient", "ana")
    assert run("history", "--json").json[0]["started_at"].startswith(started_at)


def test_without_it_the_systems_zone_is_back(run, home):
    run("history")
    assert format_time("2026-07-01T12:00:00+00:00") == "2026-07-01 19:00 WIB"
    home.config_file.write_text("")
    run("history")
    assert format_time("2026-07-01T12:00:00+00:00") == "2026-07-01 13:00 BST"


def test_a_new_boxs_first_answers_do_not_keep_a_backups_wiring_out(
    run, home, tmp_path, monkeypatch
):
    home.config_file.write_text('[headset]\nwiring = ["F3","F4","C3","C4","T7","T8","P7","P8"]')
    run("backup", tmp_path / "old.zip")
    (new := tmp_path / "new card").mkdir()
    (new / "config.toml").write_text('time_zone = "Asia/Jakarta"\n[referral]\nphone = "119"')
    monkeypatch.setenv("STROKEBOX_HOME", str(new))
    run("restore", tmp_path / "old.zip")
    config = type(home)(new).config()
    assert (config.headset.sites[0], config.time_zone) == ("F3", "Asia/Jakarta")
