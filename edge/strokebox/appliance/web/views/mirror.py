"""The live mirror of the LCD, with its buttons."""

import io

from flask import Blueprint, Response, request
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import BadRequest

from strokebox.appliance.panel.drawing.screen import Line, Screen
from strokebox.appliance.panel.hardware.controls import Button
from strokebox.appliance.web.context import page, the_box
from strokebox.appliance.web.privacy import LockedError, locked_household

views = Blueprint("mirror", __name__)


def _screen() -> Screen:
    """Return what is on the LCD, unless that is for staff and this phone is the household's."""
    box = the_box()
    _ = box.translate
    if locked_household() is None:
        return box.panel.screen
    return box.panel.household_screen or Screen(
        title=_("Staff"), lines=(Line(_("See the box's own screen.")),)
    )


@views.get("/")
def mirror() -> str:
    return page("mirror")


@views.get("/panel.json")
def state() -> ResponseReturnValue:
    panel = the_box().panel
    number = panel.screens_shown
    screen = _screen()
    return {
        "screen": number,
        "text": screen.as_text(),
        "buttons": screen.buttons,
        "tunes": panel.tunes_played,
        "tune": panel.tune,
    }


@views.get("/panel.png")
def picture() -> Response:
    panel = the_box().panel
    content = io.BytesIO()
    panel.display.renderer.draw(_screen()).save(content, "PNG", compress_level=1)
    return Response(content.getvalue(), mimetype="image/png")


@views.post("/press")
def press() -> ResponseReturnValue:
    if request.form.get("button") not in list(Button):
        raise BadRequest
    if locked_household() and the_box().panel.household_screen is None:
        raise LockedError
    the_box().panel.press_from_phone(Button(request.form["button"]))
    return "", 204
