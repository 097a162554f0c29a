"""The phone page as a WSGI application."""

import logging
import traceback

from flask import Flask, Response, make_response, request
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge
from werkzeug.routing import IntegerConverter

from strokebox.appliance.panel.box import Box
from strokebox.appliance.web.context import close_database, the_box, the_database
from strokebox.appliance.web.guard import Guard, StaleTokenError, add_headers, is_on_the_box
from strokebox.appliance.web.once import answer_once
from strokebox.appliance.web.privacy import LOCKED, LockedError, StaffLogins, keep_to_household
from strokebox.appliance.web.replies import Choice, refuse
from strokebox.appliance.web.views import (
    access,
    home_kit,
    mirror,
    outcomes,
    patients,
    records,
    review,
    settings,
    staff,
    status,
    visits,
)
from strokebox.core.errors import DeviceError, InputError, StrokeboxError
from strokebox.reporting.language import retell

_log = logging.getLogger(__name__)
_VIEWS = (
    access,
    home_kit,
    mirror,
    outcomes,
    patients,
    records,
    review,
    settings,
    staff,
    status,
    visits,
)
# A receipt is a digest of the form, so a form with a password or a PIN gets none.
_WITHOUT_RECEIPTS = ("access", "mirror", "settings", "staff", None)


class _RowNumber(IntegerConverter):
    regex = r"[0-9]{1,15}"  # SQLite's integers end at 19 digits


class _App(Flask):
    """The phone page. After any change, the LCD is brought up to date and the uploader is woken."""

    def dispatch_request(self) -> ResponseReturnValue:
        if request.method != "POST" or request.blueprint in _WITHOUT_RECEIPTS:
            return super().dispatch_request()
        try:
            return answer_once(super().dispatch_request)
        finally:  # even a refused form may have stored a part of itself
            the_box().panel.nudge()
            the_box().upload_soon()


def create_app(box: Box) -> Flask:
    app = _App(__name__)
    guard = Guard(box)
    app.extensions |= {"box": box, "guard": guard, "staff": StaffLogins(box.clock)}
    app.config["MAX_CONTENT_LENGTH"] = 2**18
    app.url_map.converters["int"] = _RowNumber
    app.before_request(guard.check)
    app.before_request(_keep_private)
    app.after_request(add_headers)
    app.teardown_request(close_database)
    app.register_error_handler(Exception, _explain)
    for module in _VIEWS:
        app.register_blueprint(module.views)
    return app


def _keep_private() -> None:
    box = the_box()
    is_own_display = request.blueprint == "mirror" and request.path != "/" and is_on_the_box()
    if request.endpoint in ("static", "access.pair") or is_own_display:
        return
    try:
        keep_to_household(box, the_database())
    except DeviceError:  # with no database there is nothing to show, and the buttons must work
        if request.blueprint not in ("mirror", "access", "settings"):
            raise
    finally:
        close_database(None)  # an erasure makes room on a full card before it opens the database


def _explain(error: Exception) -> Response:
    _ = the_box().translate
    if isinstance(error, StaleTokenError):
        return refuse(403, _("This page is out of date. Reload it."), token=error.token)
    if isinstance(error, LockedError):
        if request.method in ("GET", "HEAD"):
            return make_response(staff.pin_page(request.full_path.rstrip("?")), LOCKED)
        return refuse(
            LOCKED, _("That needs the staff's PIN."), [Choice(words=_("Staff PIN"), address="/pin")]
        )
    if isinstance(error, RequestEntityTooLarge):
        return refuse(413, _("That is too much text. Nothing was saved. Shorten it."))
    if isinstance(error, HTTPException):
        is_worded = error.description != type(error).description
        words = error.description if is_worded else _("The box has no such page or form.")
        return refuse(error.code or 400, words or "")
    if isinstance(error, InputError):
        return refuse(400, retell(str(error), _))
    refer = _("Any sudden sign: refer now.")
    if isinstance(error, StrokeboxError):
        return refuse(503, f"{refer} {retell(str(error), _)}")
    # The error's own text may name a patient.
    _log.error("%s\n%s", type(error).__name__, "".join(traceback.format_tb(error.__traceback__)))
    return refuse(500, " ".join([refer, _("That did not work"), f"({type(error).__name__})"]))
