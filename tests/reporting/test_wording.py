import ast
import re
from string import Formatter

import pytest
from babel.messages.pofile import read_po

from strokebox.reporting.language import LOCALE_FOLDER, translator
from support.messages import marked, modules, templates

THE_HOSPITALS_WORDS = {"Ischaemic stroke", "Haemorrhage"}  # only an outcome has them


def test_every_message_is_translated_with_its_blanks_and_the_catalogue_is_compiled():
    with (LOCALE_FOLDER / "id/LC_MESSAGES/strokebox.po").open("rb") as stream:
        catalogue = {message.id: message.string for message in read_po(stream) if message.id}
    assert set(catalogue) == marked(), "Run: make translations"
    for english, indonesian in catalogue.items():
        assert translator("id")(english) == indonesian
        blanks = [
            {(name, spec) for _, name, spec, _ in Formatter().parse(text) if name}
            for text in (english, indonesian)
        ]
        assert blanks[0] == blanks[1]


@pytest.mark.parametrize(
    ("language", "forbidden"),
    [
        (
            "en",
            r"normal|no stroke|all.clear|isch|h.?emorrh|bleed|improv|recover(?!y (or dec|from it))",
        ),
        ("id", r"normal|bukan stroke|iskemi|hemoragi|sembuh|membaik"),
    ],
)
def test_nothing_gives_an_all_clear_names_a_type_or_claims_recovery(language, forbidden):
    assert [
        text
        for text in map(translator(language), marked() - THE_HOSPITALS_WORDS)
        if re.search(forbidden, text, re.IGNORECASE)
    ] == []


def test_only_an_outcome_names_a_type_of_stroke():
    sources = {path: ast.unparse(tree) for path, tree in modules().items()} | templates()
    users = {name for name, text in sources.items() if any(map(text.count, THE_HOSPITALS_WORDS))}
    assert users == {"reporting/outcomes"}
