"""The phone page as a WSGI application."""

import logging
import traceback

from flask import Flask
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge
from werkzeug.routing import IntegerConverter

from strokebox.appliance.panel.box import Box
from strokebox.appliance.web.context import close_database, page, the_box
from strokebox.appliance.web.guard import Guard, add_headers
from strokebox.appliance.web.views import (
    access,
    home_kit,
    mirror,
    patients,
    records,
    review,
    status,
    visits,
)
from strokebox.core.errors import InputError, StrokeboxError

_log = logging.getLogger(__name__)


class _RowNumber(IntegerConverter):
    regex = r"[0-9]{1,15}"  # SQLite's integers end at 19 digits


def create_app(box: Box) -> Flask:
    app, guard = Flask(__name__), Guard(box)
    app.extensions |= {"box": box, "guard": guard}
    app.config["MAX_CONTENT_LENGTH"] = 2**18
    app.url_map.converters["int"] = _RowNumber
    app.before_request(guard.check)
    app.after_request(add_headers)
    app.teardown_request(close_database)
    app.register_error_handler(Exception, _explain)
    for module in (access, home_kit, mirror, patients, records, review, status, visits):
        app.register_blueprint(module.views)
    return app


def _explain(error: Exception) -> tuple[str, int]:
    if isinstance(error, RequestEntityTooLarge):
        _ = the_box().translate
        return page(
            "problem",
            problem=_("That is too much text. Nothing was saved. Go back and shorten it."),
        ), 413
    if isinstance(error, HTTPException):
        return page("problem", problem=error.description), error.code or 400
    if isinstance(error, InputError):
        return page("problem", problem=str(error)), 400
    if isinstance(error, StrokeboxError):
        _ = the_box().translate
        return page("problem", problem=f"{_('Any sudden sign: refer now.')} {error}"), 503
    # The error's own text may name a patient.
    _log.error("%s\n%s", type(error).__name__, "".join(traceback.format_tb(error.__traceback__)))
    return page("problem", problem=type(error).__name__), 500
