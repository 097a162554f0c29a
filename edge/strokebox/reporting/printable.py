"""What the pages for printing share: whose they are, and the phone page's bar."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from strokebox.reporting.templating import render


@dataclass(frozen=True)
class Bar:
    """The links above a page that is served. A file has none, as they would lead nowhere."""

    back: str
    links: Mapping[str, str] = field(default_factory=dict)  # the words for each further address


def render_printable(
    template: str, language: str, whose: str, bar: Bar | None, /, **values: object
) -> str:
    """Fill in a page on which `whose` marks every printed sheet."""
    # With every character escaped, no ID can end its string or the style sheet.
    escaped = "".join(f"\\{ord(character):06x}" for character in whose)
    return render(template, language, whose=whose, whose_in_css=escaped, toolbar=bar, **values)
