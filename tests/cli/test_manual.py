import argparse
import re
import shlex

import msgspec
import pytest

from strokebox.cli.parser import build_parser
from strokebox.session.programme_files import read_prescription
from strokebox.session.protocol_files import read_protocol
from strokebox.site.config import Config, read_config
from strokebox_lab.cli import parser as lab
from support.needs import ROOT
from vm.manual import commands_under

README = ROOT / "README.md"
MANUAL = sorted((ROOT / "docs").glob("*.md"))
PAGES = [README, *MANUAL]
READERS = ["Nurse", "Therapist", "Owner", "Researcher", "Developer"]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def spans(page):
    """The code within sentences, which may be broken over two lines."""
    prose = re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)
    return [" ".join(span.split()) for span in re.findall(r"`([^`]+)`", prose)]


def commands_of(parser):
    groups = [one for one in parser._actions if isinstance(one, argparse._SubParsersAction)]
    return groups[0].choices if groups else {}


def flags_of(parser):
    """Its own, and those of every command under it."""
    return set(parser._option_string_actions).union(*map(flags_of, commands_of(parser).values()))


@pytest.fixture
def parsers(monkeypatch):
    monkeypatch.setattr(lab, "run", lambda parser, _words: parser)
    return {"strokebox": build_parser(), "strokebox-lab": lab.main()}


def test_the_manual_stays_within_its_size():
    assert len(MANUAL) <= 17
    assert sum(len(page.read_text().split()) for page in MANUAL) <= 15_300


def test_each_reader_starts_on_a_short_page_with_a_picture():
    rows = re.findall(r"^\| (\w+) \| \[.*?\]\((.*?)\)", README.read_text(), re.MULTILINE)
    assert [reader for reader, _ in rows] == READERS
    for _, path in rows:
        text = (ROOT / path).read_text()
        assert re.search(r"!\[[^]]+\]\(pictures/\w+\.png\)", text), path
        assert len(text.split()) <= 600, path


def test_the_readme_leads_to_every_page():
    assert {ROOT / path for path in re.findall(r"docs/\w+\.md", README.read_text())} == {*MANUAL}


def test_the_manual_lists_every_setting_at_its_default(home):
    (listed,) = blocks("docs/configuration.md", "toml")
    home.config_file.write_text(listed)
    assert read_config(home.config_file) == Config()
    sections = [part for part in msgspec.to_builtins(Config()).values() if isinstance(part, dict)]
    assert {key for part in sections for key in part} <= set(re.findall(r"(\w+) = ", listed))


def test_the_example_protocol_is_read(tmp_path):
    (path := tmp_path / "own.toml").write_text(blocks("docs/rehabilitation.md", "toml")[1])
    assert read_protocol(path).seconds == 120


def test_the_example_programme_is_read(tmp_path):
    (path := tmp_path / "own.toml").write_text(blocks("docs/rehabilitation.md", "toml")[0])
    assert read_prescription(path).programme.minutes == 10


def test_every_example_command_parses(parsers):
    text = "".join(block for page in PAGES for block in blocks(page, "sh"))
    commands = re.findall(r"^ *(strokebox\S*) (.*)", text, re.MULTILINE)
    assert len(commands) > 20
    for program, words in commands:
        assert parsers[program].parse_args(shlex.split(words, comments=True)).handler


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_command_and_flag_in_a_sentence_exists(parsers, page):
    for span in spans(page):
        first, *words = span.split()
        if parser := parsers.get(first):
            while words and commands_of(parser):
                assert words[0] in commands_of(parser), span
                parser = commands_of(parser)[words.pop(0)]
        known = flags_of(parser) if parser else set().union(*map(flags_of, parsers.values()))
        if parser or first.startswith("--") or first in commands_of(parsers["strokebox"]):
            assert set(re.findall(r"--[a-z-]+", span)) <= known, span


def test_every_make_target_exists():
    code = [text for page in PAGES for text in (*spans(page), *blocks(page, "sh"))]
    targets = re.findall(r"^([a-z-]+):", (ROOT / "Makefile").read_text(), re.MULTILINE)
    assert set(re.findall(r"\bmake ([a-z-]+)", "\n".join(code))) <= set(targets)


@pytest.mark.parametrize(
    ("heading", "count"),
    [
        ("From a blank card", 1),
        ("Installing", 3),
        ("Building a bundle", 1),
        ("Installing from a bundle", 4),
        ("The self-test", 3),
        ("Backing up", 1),
        ("Restoring", 3),
    ],
)
def test_the_virtual_machine_finds_its_commands(heading, count):
    assert len(commands_under(ROOT, heading)) == count


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles
            ]
