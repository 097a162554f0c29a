import pytest

from strokebox.core.sides import BodySide
from strokebox.reporting.cues import spoken_cue
from strokebox.session.protocol_files import find_protocol, protocol_files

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
        ('"grasp"', '"graps"', "step 2: 'graps' is not a phase. Did you mean grasp?"),
        ('"rest"', '"rset"', "Did you mean rest?"),
        ('"rest"', '"eyes_clsoed"', "Did you mean eyes_closed?"),
        ('"rest"', '"baseline"', "Use one of eyes_open"),
        ('"rest"', '"relax"', "Use one of eyes_open"),
        ('"grasp"', '"hyperventilation"', "Use one of eyes_open"),
        ('"grasp"', '"imagine feet"', "Use one of eyes_open"),
        ('"grasp"', '"left pinch"', "A side goes at the end"),
        ('"grasp"', '"wrist r"', "A side goes at the end"),
        ('"grasp"', '"unaffected wrist"', "A side goes at the end"),
        ('"grasp"', '"wrist imagine"', "Use one of eyes_open"),
        ('"rest"', '"jeda"', "Use one of eyes_open"),
        ('"grasp"', '"=1+1"', "in up to 24 letters"),
        ('"grasp"', f'"{"w" * 25}"', "in up to 24 letters"),
        ("seconds = 15", "seconds = 0", "step[1].seconds"),
        ("seconds = 15", "secs = 15", "secs"),
        ("seconds = 15", "seconds = 3000", "limit is 3600"),
        ('"Hand only"', "Hand only", "line 1"),
    ],
)
def test_a_mistake_in_a_protocol_is_named(run, write, old, new, complaint):
    write(OWN.replace(old, new))
    assert complaint in run("protocols", status=2).err


@pytest.mark.parametrize(
    ("name", "phase"),
    [
        ("pinch", "pinch_left"),
        ("Wrist", "wrist_left"),
        ("reach_other", "reach_right"),
        ("hand movement right", "hand_movement_right"),
        ("elbow-2", "elbow_2_left"),
        ("open hand", "open_hand_left"),
        ("grip", "grip_left"),
        ("press", "press_left"),
    ],
)
def test_a_movement_may_have_a_name_of_its_own(home, write, name, phase):
    write(OWN.replace("grasp", name))
    protocol = find_protocol("hand", home.protocols).for_side(BodySide.LEFT)
    assert protocol.steps[1].phase == phase
    assert f"{phase.rpartition('_')[2].upper()} arm" in spoken_cue(protocol, protocol.steps[1])


def test_a_movement_protocol_needs_the_affected_arm(run):
    assert "--affected" in run("demo", "--protocol", "movement", status=2).err
    phases = [step.phase for step in find_protocol("movement-both").for_side(BodySide.LEFT).steps]
    assert (phases[1], phases[-1]) == ("grasp_left", "shoulder_right")


@pytest.mark.parametrize(("name", "seconds"), [("screening", 180), ("short-screening", 45)])
def test_a_site_keeps_a_protocol_whose_name_was_shipped_later(tmp_path, name, seconds):
    (tmp_path / f"{name}.toml").write_text('title = "Ours"\n[[step]]\nphase = "rest"\nseconds = 45')
    assert find_protocol(name, tmp_path).seconds == seconds


def test_a_site_may_replace_only_the_shipped_protocols_that_are_not_reserved(tmp_path):
    shipped = list(protocol_files())
    for name in ("a-pinch", *shipped):
        (tmp_path / f"{name}.toml").write_text(OWN)
    files = protocol_files(tmp_path)
    assert list(files) == [*shipped, "a-pinch"]
    assert [name for name, path in files.items() if path.parent == tmp_path] == [
        "short-screening",
        "weak-hand",
        "weak-hand-practice",
        "a-pinch",
    ]
