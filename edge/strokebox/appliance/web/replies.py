"""How a view says what it did, or why it did not.

The page's script is told in JSON, and shows the words on the form. Any other program gets a
redirect, or a page with the words.
"""

from collections.abc import Sequence
from typing import NotRequired, TypedDict

from flask import Response, g, jsonify, make_response, redirect, request
from werkzeug.wrappers import Response as AnyResponse

from strokebox.appliance.web.context import page


class Choice(TypedDict):
    """An answer to a question: an address to go to, or a field to send the form again with."""

    words: str
    address: NotRequired[str]
    field: NotRequired[str]


def is_from_script() -> bool:
    return "Strokebox-Script" in request.headers


def done(address: str, words: str = "") -> AnyResponse:
    """`address` is where the outcome can be seen."""
    g.done_at = address
    return jsonify(words=words, address=address) if is_from_script() else redirect(address, 303)


def refuse(status: int, words: str, choices: Sequence[Choice] = (), **more: object) -> Response:
    if is_from_script():
        return make_response({"words": words, "choices": choices, **more}, status)
    return make_response(page("problem", problem=words, choices=choices), status)
