"""What release 1 accepted still exits 0. At most it draws a warning."""

import re
from pathlib import Path

import pytest

import strokebox
from strokebox.acquisition.files.edf.export import encode_edf
from support.box import make_box, operate
from support.recordings import simulate


@pytest.fixture
def files(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for seed, name in enumerate(("Ana", "budi", "third")):
        Path(f"{name}.edf").write_bytes(encode_edf(simulate(seed=seed)))
    for name in ("Ana", "budi"):
        run("import", f"{name}.edf", "--patient", name)


@pytest.mark.usefixtures("files")
@pytest.mark.parametrize(
    "command",
    [
        "analyze {}.edf --report a.html",
        "report --patient {} -o a.html",
        "export --patient {} -o a.edf",
        "export --patient {} -o a.csv",
        "trend --patient {} --csv a.csv",
        "trend --patient {} --report a.html",
    ],
)
def test_a_name_that_held_anothers_file_is_written_with_a_warning(run, command):
    path = Path(command.split()[-1])
    for _ in range(2):
        assert "Warning" not in run(*command.format("Ana").split()).err
    before = path.read_bytes()
    assert "held another session's or patient's data" in run(*command.format("budi").split()).err
    assert path.read_bytes() != before
    path.write_text("Someone's own notes")
    assert "some other file" in run(*command.format("budi").split(), status=2).err


@pytest.mark.usefixtures("files")
@pytest.mark.parametrize("change", ["erase --patient Ana --yes", "correct 1 --delete"])
def test_backing_up_to_the_same_name_after_an_erasure_warns(run, tmp_path, monkeypatch, change):
    run("backup", "box.zip")
    run(*change.split())
    assert "has since been erased" in run("backup", "box.zip").err
    monkeypatch.setenv("STROKEBOX_HOME", str(tmp_path / "other"))
    run("restore", "box.zip")
    assert [one["patient"] for one in run("history", "--json").json] == ["budi"]


@pytest.mark.usefixtures("files")
def test_importing_for_a_lookalike_id_warns(run):
    assert "already a patient 'Ana'" in run("import", "third.edf", "--patient", "ana").err
    assert [one["patient"] for one in run("history", "--json").json] == ["ana", "budi", "Ana"]


@pytest.mark.usefixtures("files")
def test_this_release_has_a_version_of_its_own_on_the_lcd_and_in_results(run, home, clock):
    frozen = Path(__file__).parents[1].glob("formats/release-?.json")
    earlier = {
        name for path in frozen for name in re.findall(r'"software": "(.*)"', path.read_text())
    }
    assert earlier == {"0.1.0"} != {strokebox.__version__}
    assert run("show", "--json").json["provenance"]["software"] == strokebox.__version__
    operate(make_box(home, clock, [f"Strokebox {strokebox.__version__}"]))
