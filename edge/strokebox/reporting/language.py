"""Translations, through gettext. The catalogues are in `locale/`."""

import gettext
from collections.abc import Callable
from functools import cache
from pathlib import Path

LOCALE_FOLDER = Path(__file__).with_name("locale")


@cache
def translator(language: str) -> Callable[[str], str]:
    if language == "en":
        return str
    return gettext.translation("strokebox", LOCALE_FOLDER, [language]).gettext


def retell(message: str, _: Callable[[str], str]) -> str:
    """Give a message that was raised or stored in English in the user's language."""
    return _(message)
