"""Translations, through gettext. The catalogues are in `locale/`."""

import gettext
from functools import cache
from pathlib import Path

from strokebox.reporting.wording import Translate, english

LOCALE_FOLDER = Path(__file__).with_name("locale")


@cache
def translator(language: str) -> Translate:
    if language == "en":
        return english
    return gettext.translation("strokebox", LOCALE_FOLDER, [language]).gettext
