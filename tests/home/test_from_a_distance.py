"""A programme that goes out on a stick, and the list that is made from the backups that return."""

import os
from datetime import timedelta

import pytest

from strokebox.core.programme import Exercise, Programme
from strokebox.site.config import Config, SyncSettings
from strokebox.site.home import Home
from strokebox.store.database import Database
from support.home_kit import MENU, SUDDEN_ARM, live, page_of, practise, prescribe, see

FILE = """patient = "Ana"
weak_arm = "left"
days = ["tue"]

[[exercise]]
kind = "elbow"
minutes = 3
goal = 12
most = 30
"""
TAKE = [MENU, ">USB stick", ">New programme"]


@pytest.fixture
def stick(tmp_path, run, clock, home, database):
    """Return a function that sends a file, written some days from now, and presses buttons."""
    prescribe(database)
    (folder := tmp_path / "stick").mkdir()
    (folder / "photo.jpg").touch()

    def send(text, days, *script):
        (path := tmp_path / "ana.toml").write_text(text)
        written = run("stick", "programme", path, folder).out.split()[0]
        os.utime(written, (0, (clock.now() + timedelta(days=days)).timestamp()))
        config = Config(sync=SyncSettings(stick=str(folder)))
        return live(home, clock, [*TAKE, *script, see("OK: start")], config)

    return send


def test_a_stick_changes_the_programme_and_an_older_one_never_undoes_that(stick, run, tmp_path):
    panel = stick(FILE, 5, "Elbow 3 min, first goal 12 (12 to 30)", ">Yes", "Saved.")
    assert "OK: start, 4 min\nLEFT arm" in panel.screen.as_text()
    assert "It came by stick, written 2026-03-07 09:00 UTC." in page_of(run, tmp_path)[1]
    stick(FILE.replace("12", "20"), 4, "The box has this programme, or a newer one.")
    run("programme", "--patient", "Ana", "--weak-arm", "right")
    stick(FILE, 5, "The box has this programme, or a newer one.")
    assert run("programme", "--json").json["weak_arm"] == "right"


def test_a_stick_for_someone_else_or_one_that_is_declined_changes_nothing(stick, run):
    assert "Budi" not in stick(FILE.replace("Ana", "Budi"), 1, "no programme for Ana").words()
    stick(FILE, 2, "LEFT arm", ">No")
    assert run("programme", "--json").json["weak_arm"] == "right"


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("most = 30", "most = 11", "between least and most"),
        ("goal = 12", "", "between least and most"),
        ("most = 30", "most = 51", "3 min has room for 50 repetitions"),
        ("elbow", "imagery", "only grasp, elbow and shoulder"),
        ("goal = 12", "goal = 0", ">= 1"),
        ('patient = "Ana"', "", "must say whose it is"),
    ],
)
def test_a_programme_that_cannot_be_followed_never_reaches_the_stick(
    run, tmp_path, old, new, words
):
    (path := tmp_path / "ana.toml").write_text(FILE.replace(old, new))
    assert words in run("stick", "programme", path, tmp_path, status=2).err
    assert list(tmp_path.glob("strokebox-*")) == []


def test_one_list_from_several_boxes_shows_who_needs_a_call(clock, run, tmp_path, monkeypatch):
    daily = Programme(exercise=(Exercise(kind="grasp", minutes=1, goal=3),))
    clock.synchronise()
    homes = {
        name: Home(tmp_path / name) for name in ("Ana", "Budi", "Citra", "Dewi", "Eko", "Fitri")
    }
    for name, home in homes.items():
        with Database(home.path) as database:
            prescribe(database, daily, name)

    def back_up(name):
        monkeypatch.setenv("STROKEBOX_HOME", str(homes[name].path))
        run("backup", tmp_path / f"{name}.zip")

    practise(homes["Fitri"], clock, 3)
    back_up("Fitri")
    clock.sleep(7 * 86400)
    practise(homes["Citra"], clock, 3)  # on Monday, and never again
    for day in range(3):
        clock.sleep(86400)
        practise(homes["Ana"], clock, 3)
        practise(homes["Budi"], clock, 3, "All right" if day else "It hurt")
        practise(homes["Eko"], clock, 0)
    live(homes["Dewi"], clock, [*SUDDEN_ARM, see("Get help now")])
    clock.sleep(86400)
    for name in list(homes)[:-1]:
        back_up(name)
    listed = run("calls", *tmp_path.glob("*.zip"), "-o", tmp_path / "calls.html", "--json").json
    assert [(one["patient"], one["reasons"], one["days"]) for one in listed] == [
        ("Dewi", ["alarm", "not_begun"], 0),
        ("Budi", ["pain"], 3),
        ("Citra", ["stopped"], 1),
        ("Eko", ["nothing_counted"], 3),
        ("Fitri", ["no_news"], 1),
        ("Ana", [], 3),
    ]
    assert "Sudden: Arm or leg weakness." in (tmp_path / "calls.html").read_text()
