import pytest

FILE = """patient = "Ana"
weak_arm = "right"
days = ["tue", "sat"]

[[exercise]]
kind = "grasp"
minutes = 3
"""


def test_a_file_makes_the_box_one_persons_home_kit_until_it_is_ended(run, tmp_path):
    (path := tmp_path / "ana.toml").write_text(FILE)
    assert run("programme", "--json").json is None
    run("programme", "--patient", "Budi", "--weak-arm", "left")
    assert "20 min" in run("programme").out
    assert run("programme", path, "--json").json == {
        "patient": "Ana",
        "weak_arm": "right",
        "days": ["tue", "sat"],
        "exercise": [{"kind": "grasp", "minutes": 3}],
    }
    assert "off" in run("programme", "--off").out


@pytest.mark.parametrize(
    ("old", "new", "flags", "words"),
    [
        ('weak_arm = "right"', "", [], "weak arm"),
        ("", "", ["--weak-arm", "left"], "The file says"),
        ("grasp", "jump", [], "'shoulder'"),
        ("tue", "Tuesday", [], "'wed'"),
        ("tue", "sat", [], "twice"),
        ("= 3", "= 60", [], "<= 6"),
    ],
)
def test_a_bad_programme_is_explained_and_changes_nothing(run, tmp_path, old, new, flags, words):
    (path := tmp_path / "ana.toml").write_text(FILE.replace(old, new))
    assert words in run("programme", path, *flags, status=2).err
    assert run("patients", "--json").json == []
