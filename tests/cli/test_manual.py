import re
import shlex

import msgspec
import pytest

from strokebox.cli.parser import build_parser
from strokebox.session.programme_files import read_prescription
from strokebox.session.protocol_files import read_protocol
from strokebox.site.config import Config, read_config
from support.needs import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def test_the_manual_lists_every_setting_at_its_default(home):
    (listed,) = blocks("docs/configuration.md", "toml")
    home.config_file.write_text(listed)
    assert read_config(home.config_file) == Config()
    sections = [part for part in msgspec.to_builtins(Config()).values() if isinstance(part, dict)]
    assert {key for part in sections for key in part} <= set(re.findall(r"(\w+) = ", listed))


def test_the_example_protocol_is_read(tmp_path):
    (path := tmp_path / "own.toml").write_text(*blocks("docs/rehabilitation.md", "toml"))
    assert read_protocol(path).seconds == 120


def test_the_example_programme_is_read(tmp_path):
    (path := tmp_path / "own.toml").write_text(*blocks("docs/home.md", "toml"))
    assert read_prescription(path).programme.minutes == 10


def test_every_example_command_parses():
    text = "".join(block for page in PAGES for block in blocks(page, "sh")).replace("\\\n", " ")
    text = re.sub(r"\$\(\(.*\)\)|\$day", "1", text)
    commands = re.findall(r"^ *strokebox (.*)", text, re.MULTILINE)
    assert len(commands) > 20
    for command in commands:
        assert build_parser().parse_args(shlex.split(command, comments=True)).handler


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [title.lower().replace(" ", "-") for title in titles]
