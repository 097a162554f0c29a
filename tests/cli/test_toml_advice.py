import pytest


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ('```toml\nlanguage = "en"\n```', "Remove the lines that start with ```."),
        ("language = \u201cen\u201d", "in place of curly ones."),
        ('language =\u00a0"en"', "in place of non-breaking ones."),
        ("[sync]\nsite = 112", "`sync.site`. Put the value in quotes."),
        ('[trainer]\npin = "17"', "without quotes."),
        ('language = "EN"', "Use one of: 'en', 'id'."),
    ],
)
def test_a_refused_setting_says_how_to_type_it(run, home, text, advice):
    home.config_file.write_text(text, "utf-8")
    assert advice in run("sync", "--status", status=2).err


def test_a_programmes_arms_are_listed_as_a_file_has_them(run, tmp_path):
    path = tmp_path / "own.toml"
    path.write_text('weak_arm = "Right"')
    assert "Use one of: 'left', 'right'." in run("programme", path, status=2).err
