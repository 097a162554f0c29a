"""How a view says what it did, or why it did not.

The page's script is told in JSON, and shows the words on the form. Any other program gets a
redirect, or a page with the words.
"""

from collections.abc import Sequence
from typing import NotRequired, TypedDict

from flask import Response, g, jsonify, make_response, redirect, request
from werkzeug.wrappers import Response as AnyResponse

from strokebox.appliance.web.context import page, the_box
from strokebox.reporting.language import retell
from strokebox.store.visit_facts import Slips


class Choice(TypedDict):
    """An answer to a question: an address to go to, or a field to send the form again with."""

    words: str
    address: NotRequired[str]
    field: NotRequired[str]


def is_from_script() -> bool:
    return "Strokebox-Script" in request.headers


def done(address: str, words: str = "") -> AnyResponse:
    """Reply that a change was made. `address` is where the outcome can be seen."""
    g.done_at = address
    return jsonify(words=words, address=address) if is_from_script() else redirect(address, 303)


def refuse(status: int, words: str, choices: Sequence[Choice] = (), **more: object) -> Response:
    if is_from_script():
        return make_response({"words": words, "choices": choices, **more}, status)
    return make_response(page("problem", problem=words, choices=choices), status)


def report_slips(slips: Slips, answers: int, address: str) -> AnyResponse:
    """Say which of some answers were not stored, if any."""
    _ = the_box().translate
    problems = [retell(slip, _) for slip in slips.unreadable]
    if slips.outdated:
        problems.append(_("Someone else has changed this meanwhile. Theirs is shown."))
    if not problems:
        return done(address)
    if answers > len(slips.unreadable) + len(slips.outdated):
        problems.append(_("The rest was saved."))
    return refuse(400 if slips.unreadable else 409, " ".join(problems), outdated=slips.outdated)
