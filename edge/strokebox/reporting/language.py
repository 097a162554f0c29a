"""Translations, through gettext. The catalogues are in `locale/`."""

import gettext
import re
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import islice
from pathlib import Path
from string import Formatter
from typing import NamedTuple

LOCALE_FOLDER = Path(__file__).with_name("locale")

_FOR_A_TERMINAL = r"(?<![\w/.-])(?:--[a-z]|strokebox [a-z]|sudo |chmod |pip install|TMPDIR)"
_STOPS = (".", "?", ".)")
# Users' text can be long and can look like phrases, so the search is bounded.
_MOST_PHRASES = 40
_MOST_ENDINGS = 20
_MOST_LEVELS = 5
_LOOK_AHEAD = 2000  # characters


@cache
def translator(language: str) -> Callable[[str], str]:
    if language == "en":
        return str
    return gettext.translation("strokebox", LOCALE_FOLDER, [language]).gettext


class _Match(NamedTuple):
    rank: list[int]  # the template whose own words come soonest and last longest is the lowest
    template: str
    blanks: dict[str, str]
    rest: str

    @property
    def is_loose(self) -> bool:
        """Tell whether it opens with a blank that has taken in the end of another sentence."""
        return self.template.startswith("{") and ". " in next(iter(self.blanks.values()))


def retell(message: str, _: Callable[[str], str]) -> str:
    """Give a message that was raised or stored in English in the user's language.

    Advice for a terminal is left out. A blank stays as it is, unless it is named `reason` or its
    name ends in `_phrase`. Text that is in no template stays as it is too.
    """
    return _retell(message, _, _MOST_LEVELS)


def _retell(message: str, _: Callable[[str], str], levels: int) -> str:
    if message in _templates() and "{" not in message:
        return _(message)
    templates = [template for template in _templates() if _may_be_in(template, message)]
    told = ""
    rest = message
    for _turn in range(_MOST_PHRASES if levels else 0):
        text = rest.lstrip(".,; ") if told else rest
        advice = _leading_advice(rest) if told else ""
        matches = (_match(template, text, templates) for template in templates)
        match = min(filter(None, matches), key=lambda match: match.rank, default=None)
        if match and not (advice and match.is_loose):
            told += rest.removesuffix(text) + _fill(match, _, levels)
            rest = match.rest
        elif advice:
            told += "" if told.endswith(_STOPS) else "."
            step = _step_in_place_of(advice, _)
            told += "" if told.endswith(step) else f" {step}"
            rest = rest.removeprefix(advice)
        else:
            break
    return told + rest


@cache
def _templates() -> frozenset[str]:
    """Return the English of every message, which each catalogue holds."""
    with (LOCALE_FOLDER / "id/LC_MESSAGES/strokebox.mo").open("rb") as stream:
        catalogue = gettext.GNUTranslations(stream)._catalog  # type: ignore[attr-defined]
    return frozenset(filter(None, catalogue))


def _split(template: str) -> tuple[list[str], list[str]]:
    """Return the words before, between and after the blanks, and the blanks' names."""
    pieces = [""]
    names = []
    for words, name, _spec, _conversion in Formatter().parse(template):
        pieces[-1] += words
        if name:
            names.append(name)
            pieces.append("")
    return pieces, names


def _may_be_in(template: str, message: str) -> bool:
    pieces = _split(template)[0]
    # A label of one word, such as "No" or "{some} and {last}", would be found in any text.
    return all(piece in message for piece in pieces) and bool(
        re.search(r"[.:?]|\w\W+\w", " ".join(pieces))
    )


def _match(template: str, text: str, followers: Sequence[str]) -> _Match | None:
    """Match the start of a text. `followers` are the templates that may come next."""
    pieces, names = _split(template)
    if not text.startswith(pieces[0]):
        return None
    place = len(pieces[0])
    rank = [-place]
    blanks = {}
    for number, (name, piece) in enumerate(zip(names, pieces[1:], strict=True), start=1):
        if number < len(names):
            end = text.find(piece, place)
        else:
            end = _end_of_last_blank(text, place, piece, followers)
        if end < 0:
            return None
        blanks[name] = text[place:end]
        rank += [end - place, -len(piece)]
        place = end + len(piece)
    return _Match(rank, template, blanks, text[place:]) if _may_end(text, place) else None


def _end_of_last_blank(text: str, start: int, closing: str, followers: Sequence[str]) -> int:
    """Find the closing words, which the blank itself may hold, as when they are a full stop."""
    if not closing:
        aside = re.search(r" \(see --[a-z]+\)\.$", text[start:])
        return start + aside.start() if aside else len(text)
    endings = list(islice(_endings(text, start, closing), _MOST_ENDINGS))
    rests = {end: text[end + len(closing) : end + _LOOK_AHEAD].lstrip(".,; ") for end in endings}
    followed = [
        (match.is_loose, end)
        for end, rest in rests.items()
        for follower in followers
        if (match := _match(follower, rest, ()))
    ]
    if followed:
        return min(followed)[1]
    for end, rest in reversed(rests.items()):
        if rest[:1].isupper() and _leading_advice(rest):
            return end
    if len(endings) == _MOST_ENDINGS:
        return text.rfind(closing)
    return endings[-1] if endings else -1


def _endings(text: str, start: int, closing: str) -> Iterator[int]:
    end = text.find(closing, start)
    while end >= 0:
        if _may_end(text, end + len(closing)):
            yield end
        end = text.find(closing, end + 1)


def _may_end(text: str, place: int) -> bool:
    """Tell whether a phrase can end here: with its sentence, in a list, or before advice."""
    return (
        text[place : place + 2] in ("", ".", ". ", ", ", "; ")
        or (text.endswith(_STOPS, 0, place) and text[place] == " ")
        or text.startswith((" (see --", " that 'strokebox "), place)
    )


def _fill(match: _Match, _: Callable[[str], str], levels: int) -> str:
    pieces, names = _split(_(match.template))
    told = pieces[0]
    for name, piece in zip(names, pieces[1:], strict=True):
        is_phrase = name == "reason" or name.endswith("_phrase")
        blank = match.blanks[name]
        told += (_retell(blank, _, levels - 1) if is_phrase else blank) + piece
    return told


def _leading_advice(text: str) -> str:
    """Return the first sentence if it is for someone at a terminal, and otherwise nothing."""
    first, stop, _later = text.partition(". ")
    return first + stop.strip() if re.search(_FOR_A_TERMINAL, first) else ""


def _step_in_place_of(advice: str, _: Callable[[str], str]) -> str:
    """Return what someone at the box can do instead, or nothing if the message needs no more."""
    steps = {
        "Run: strokebox doctor": _("On the box, choose Upkeep, then Self-test."),
        "run: strokebox backup": _("Plug in the stick. On the box, choose Upkeep, then Back up."),
        "sync --status": _("To see why, choose Uploads on the box."),
        "--affected": _("Choose the weak side first, on the patient's page."),
        "strokebox doctor|systemctl": _(
            "Restart the box. If that does not help, ask whoever set it up."
        ),
        "Run: |Or run: |--url|TMPDIR|pip install|Name the sites": _("Ask whoever set the box up."),
    }
    return next((step for sign, step in steps.items() if re.search(sign, advice)), "")
