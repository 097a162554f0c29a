import pytest

from strokebox.core.sides import BodySide
from strokebox.session.protocol_files import find_protocol

OWN = (
    'title = "Hand only"\nrepeat = 2\n[[step]]\nphase = "rest"\nseconds = 20\n[[step]]\nphase = '
    '"grasp"\nseconds = 15\ncue = "Squeeze the ball"\n'
)


@pytest.fixture
def write(home):
    home.protocols.mkdir()
    return (home.protocols / "hand.toml").write_text


def test_a_therapists_own_protocol_runs(run, write):
    write(OWN)
    assert {"name": "hand", "title": "Hand only", "seconds": 70} in run("protocols", "--json").json
    ran = run("demo", "--protocol", "hand", "--affected", "left", "--speed", 0, "--json")
    assert list(ran.json["movement"]["tasks"]) == ["grasp_left"]
    assert "Squeeze the ball" in ran.err


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ('"grasp"', '"wave"', "step 2: 'wave' is not a phase"),
        ("seconds = 15", "seconds = 0", "step[1].seconds"),
        ("seconds = 15", "secs = 15", "secs"),
        ("seconds = 15", "seconds = 3000", "limit is 3600"),
        ('"Hand only"', "Hand only", "line 1"),
    ],
)
def test_a_mistake_in_a_protocol_is_named(run, write, old, new, complaint):
    write(OWN.replace(old, new))
    assert complaint in run("protocols", status=2).err


def test_a_movement_protocol_needs_the_affected_arm(run):
    assert "--affected" in run("demo", "--protocol", "movement", status=2).err
    phases = [step.phase for step in find_protocol("movement-both").for_side(BodySide.LEFT).steps]
    assert (phases[1], phases[-1]) == ("grasp_left", "shoulder_right")


@pytest.mark.parametrize(("name", "seconds"), [("screening", 180), ("short-screening", 45)])
def test_a_site_keeps_a_protocol_whose_name_was_shipped_later(tmp_path, name, seconds):
    (tmp_path / f"{name}.toml").write_text('title = "Ours"\n[[step]]\nphase = "rest"\nseconds = 45')
    assert find_protocol(name, tmp_path).seconds == seconds
