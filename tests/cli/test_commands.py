import json
import subprocess
import sys

import mne
import numpy as np
import pytest

import strokebox
from strokebox.acquisition.files.edf.export import encode_edf
from strokebox.appliance.doctor import Doctor
from strokebox.simulation.lesion import Lesion
from support.needs import ROOT
from support.recordings import simulate


@pytest.fixture
def edf(tmp_path):
    (path := tmp_path / "left.edf").write_bytes(
        encode_edf(simulate(rate_hz=250, lesion=Lesion("left", 2)))
    )
    return path


@pytest.mark.parametrize("headset", ["cyton", "daisy", "emotiv"])
def test_the_demo_finds_a_lesion_and_says_where_its_report_and_pictures_are(run, home, headset):
    ran = run("demo", "--headset", headset, "--lesion", "right", "--speed", 0, "--json")
    assert (ran.json["finding"], ran.json["side"], ran.json["provenance"]["emulated"]) == (
        "focal_slowing",
        "right",
        True,
    )
    assert str(report := home.path / "demo/report.html") in ran.err
    assert "EMULATED" in report.read_text()
    assert len(list(report.parent.glob("lcd-*.png"))) >= 5
    assert run("show", "--again", "--all", "--json").json == [ran.json]


def test_a_replayed_file_gives_through_the_driver_what_it_gives_directly(run, edf):
    command = [
        sys.executable,
        "-m",
        "strokebox",
        "emulate",
        "cyton",
        "--replay",
        edf,
        "--speed",
        "0",
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as emulator:
        try:
            port = emulator.stdout.readline().strip()
            assert run("headset", "--port", port, "--json").json["emulated"]
            live = run(
                "record",
                "--patient",
                "a",
                "--port",
                port,
                "--protocol",
                "eyes-closed",
                "--skip-check",
                "--json",
            ).json
        finally:
            emulator.terminate()
    direct = run("analyze", edf, "--json").json
    assert (emulator.returncode, live["side"], live["provenance"]["emulated"]) == (0, "left", True)
    assert live["indices"]["dar"] == pytest.approx(direct["indices"]["dar"], rel=0.01)


def test_the_api_and_the_command_agree(run, edf):
    result = strokebox.analyze(strokebox.read(edf))
    assert run("analyze", edf, "--json").json == result.to_dict()
    assert strokebox.Result.from_dict(json.loads(json.dumps(result.to_dict()))) == result


def test_several_files_give_a_list_and_a_bad_one_costs_no_other(run, edf, tmp_path):
    good, bad = run("analyze", edf, tmp_path / "none.edf", "--json", status=2).json
    assert good["side"] == "left"
    assert "No such file" in bad["error"]


@pytest.mark.parametrize(
    ("flags", "phase", "warned"),
    [
        ([], "eyes_closed", True),
        (["--eyes", "open"], "eyes_open", False),
        (["--protocol", "screening"], "eyes_open", False),
    ],
)
def test_a_file_without_annotations_takes_its_phases_from_the_flags(
    run, tmp_path, flags, phase, warned
):
    recording = simulate()
    (path := tmp_path / "bare.edf").write_bytes(
        encode_edf(strokebox.Recording(recording.info, recording.signal_uv))
    )
    result = run("analyze", path, *flags, "--json", "--report", tmp_path / "out.html").json
    assert (result["quality"]["phase"], "was assumed" in " ".join(result["warnings"])) == (
        phase,
        warned,
    )
    assert "bare.edf" in (tmp_path / "out.html").read_text()


def test_a_file_is_imported_once_and_exported_unchanged(run, edf, tmp_path):
    assert [run("import", edf, "--patient", "ana", "--json").json["new"] for _ in range(2)] == [
        True,
        False,
    ]
    assert "another patient" in run("import", edf, "--patient", "budi", status=2).err
    (row,) = run("history", "--patient", "ana", "--json").json
    expected = {
        "id": 1,
        "patient": "ana",
        "status": "complete",
        "seconds": 60,
        "finding": "focal_slowing",
        "synced": False,
    }
    assert {name: row[name] for name in expected} == expected
    for name in ("out.edf", "out.csv"):
        run("export", 1, "-o", tmp_path / name)
        np.testing.assert_allclose(
            strokebox.read(tmp_path / name).signal_uv, strokebox.read(edf).signal_uv, atol=0.02
        )
    assert (
        mne.io.read_raw(tmp_path / "out.edf", verbose="error").annotations.description[0]
        == "eyes_closed"
    )
    assert "focal_slowing left" in run("history").out
    run("report", "--patient", "ana", "-o", tmp_path / "out.html")
    assert "LEFT side of brain" in (tmp_path / "out.html").read_text()


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (["show"], "no session yet"),
        (["report", 7], "no session 7"),
        (["trend", "--patient", "nobody"], "no patient"),
        (["label", "--patient", "a\x1b[2J", "--healthy"], "control characters"),
        (["demo", "--protocol", "nap"], "screening"),
        (["demo", "--strength", "nan"], "between"),
        (["analyze", "x.edf", "--rate", 0], "outside the supported"),
        (["analyze", "x.edf", "--channels", "C3,Q9"], "Q9"),
        (["restore", "none.zip"], "No such file"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_cause(run, words, complaint):
    ran = run(*words, status=2)
    assert (complaint in ran.err, ran.out) == (True, "")


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ('language = "fr"', "language"),
        ("[pins]\nbuzzer = 18", "pins.buzzer and display.backlight_pin"),
        ("[pins]\nok = 40", "pins.ok"),
        ('[display]\nknid = "dummy"', "knid"),
        ('[headset]\nwiring = ["C3", "C4"]', "8 or 16"),
        ('[sync]\nauth = "oauth2"\nuser = "box"', "token_url"),
        ("[web\n", "line 1"),
    ],
)
def test_a_mistake_in_the_configuration_is_named(run, home, settings, complaint):
    home.config_file.write_text(settings)
    message = run("history", status=2).err
    assert complaint in message
    assert "config.toml" in message


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_configuration_saved_on_windows_is_read(home, encoding):
    home.config_file.write_bytes('language = "id"\r\n[sync]\r\nsite = "Médan"\r\n'.encode(encoding))
    assert home.config().sync.site == "Médan"


@pytest.mark.parametrize(("alarm", "power"), [("0", "ok"), ("1", "failed")])
def test_the_doctor_says_what_is_wrong_and_how_to_fix_it(home, clock, tmp_path, alarm, power):
    (sensor := tmp_path / "hwmon/hwmon1").mkdir(parents=True)
    (sensor / "name").write_text("rpi_volt\n")
    (sensor / "in0_lcrit_alarm").write_text(f"{alarm}\n")
    home.config_file.write_text(f'[headset]\nport = "{tmp_path}/none"\n[display]\nkind = "dummy"')
    found = {
        diagnosis.check: diagnosis for diagnosis in Doctor(home, clock, sensor.parent).examine()
    }
    expected = {
        "headset": "failed",
        "display": "ok",
        "models": "ok",
        "database": "ok",
        "clock": "warning",
        "power": power,
    }
    assert {name: found[name].status for name in expected} == expected
    assert "Plug in" in found["headset"].message


def test_screening_loads_nothing_heavy_and_the_box_never_imports_the_lab(edf):
    script = (
        f"import sys; from strokebox.cli.main import main; main(['analyze', {str(edf)!r}]); "
        "print(*sys.modules)"
    )
    loaded = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "numpy" in loaded
    heavy = {"scipy", "sklearn", "tensorflow", "flask", "PIL", "sqlite3", "_hashlib", "email"}
    assert not heavy & set(loaded)
    assert not [
        path for path in (ROOT / "edge").rglob("*.py") if "strokebox_lab" in path.read_text()
    ]


def test_an_export_or_a_report_replaces_only_one_of_its_own_kind(run, home, edf, tmp_path, data):
    run("import", edf, "--patient", "ana")
    (theirs := tmp_path / "theirs.edf").write_bytes(
        (data / "emotiv-rest/control-05.edf").read_bytes()
    )
    for path in (home.path / "strokebox.db", theirs):
        before = path.read_bytes()
        for command in (["report", "-o"], ["export", "--format", "edf", "-o"]):
            assert "some other file" in run(*command, path, status=2).err
        assert path.read_bytes() == before
    for _ in range(2):
        run("report", "-o", tmp_path / "a.html")
        run("trend", "--patient", "ana", "--csv", tmp_path / "trend.csv")
        for name in ("a.edf", "a.bdf", "a.csv"):
            run("export", "-o", tmp_path / name)
    assert "no PDF" in run("report", "-o", tmp_path / "a.pdf", status=2).err
    assert "--format" in run("export", "-o", tmp_path / "a.txt", status=2).err


def test_an_import_has_the_files_own_date_or_says_that_it_has_none(run, edf, data):
    ran = run("import", data / "formats/openbci_gui/v6_8ch.txt", "--patient", "ana")
    assert "new patient" in ran.err
    assert run("history", "--json").json[0]["started_at"].startswith("2019-05-15")
    run("import", edf, "--patient", "ana")
    assert "gives no date" in run("show").out


def test_a_plain_folder_is_analysed_and_what_was_skipped_is_listed(run, tmp_path):
    (folder := tmp_path / "files").mkdir()
    (folder / "people.csv").write_text("name\nAna")
    assert "Name the files" in run("analyze", folder, status=2).err
    (folder / "ONE.EDF").write_bytes(encode_edf(simulate()))
    first, second = run("analyze", folder, "--json").json
    assert (first["finding"], "skipped" in second) == ("within_reference", True)
