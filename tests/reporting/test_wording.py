import ast
import re
from string import Formatter

import pytest
from babel.messages.pofile import read_po

from strokebox.reporting.language import LOCALE_FOLDER, translator
from support.needs import ROOT


def messages():
    found = set()
    for path in (ROOT / "edge").rglob("*.py"):
        calls = (
            node for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.Call)
        )
        found |= {call.args[0].value for call in calls if getattr(call.func, "id", "") == "_"}
    for path in (ROOT / "edge").rglob("*.html"):
        found |= {match[1] for match in re.findall(r"""\b_\((["'])(.+?)\1\)""", path.read_text())}
    return found


def test_every_message_is_translated_with_its_blanks_and_the_catalogue_is_compiled():
    with (LOCALE_FOLDER / "id/LC_MESSAGES/strokebox.po").open("rb") as stream:
        catalogue = {message.id: message.string for message in read_po(stream) if message.id}
    assert set(catalogue) == messages(), "Run: make translations"
    for english, indonesian in catalogue.items():
        assert translator("id")(english) == indonesian
        blanks = [
            {name for _, name, _, _ in Formatter().parse(text) if name}
            for text in (english, indonesian)
        ]
        assert blanks[0] == blanks[1]


@pytest.mark.parametrize(
    ("language", "forbidden"),
    [
        ("en", r"normal|no stroke|all.clear|isch|h.?emorrh|bleed|improv|recover(?!y or decline)"),
        ("id", r"normal|bukan stroke|iskemi|hemoragi|sembuh|membaik"),
    ],
)
def test_nothing_gives_an_all_clear_names_a_type_or_claims_recovery(language, forbidden):
    assert [
        text
        for text in map(translator(language), messages())
        if re.search(forbidden, text, re.IGNORECASE)
    ] == []
