"""What a view needs while it answers a request."""

import math
import secrets
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from typing import TypeVar

from flask import current_app, g, request

from strokebox.appliance.panel.bedside.intake import usable_protocols
from strokebox.appliance.panel.box import Box
from strokebox.appliance.web.guard import Guard
from strokebox.appliance.web.privacy import is_staff, locked_household
from strokebox.core.errors import InputError
from strokebox.core.moments import Moment
from strokebox.core.phrases import phrase
from strokebox.reporting.cues import title_of
from strokebox.reporting.templating import render
from strokebox.store.database import Database
from strokebox.store.patients import Patient, patient_by_id
from strokebox.store.revisions import Form

_Row = TypeVar("_Row")
_LONGEST_AUTHOR = 40
_LONGEST_WAIT_S = 365 * 86400
_EARLIEST_S = datetime(2026, 1, 1, tzinfo=UTC).timestamp()
_LATEST_S = datetime(2085, 1, 1, tzinfo=UTC).timestamp()


def the_box() -> Box:
    box: Box = current_app.extensions["box"]
    return box


def the_database() -> Database:
    """Return the request's own connection, as a connection belongs to one thread."""
    if "database" not in g:
        g.database = Database(the_box().home.path)
    database: Database = g.database
    return database


def close_database(_: BaseException | None) -> None:
    if database := g.pop("database", None):
        database.close()


def page(template: str, /, **values: object) -> str:
    guard: Guard = current_app.extensions["guard"]
    return render(
        f"phone/{template}.html",
        the_box().config.language,
        "strokebox.appliance.web",
        token=guard.form_token(),
        now=the_box().clock.peek(),
        once=secrets.token_hex(8),
        allowed=guard.is_allowed(),
        household=locked_household(),
        is_staff=is_staff(the_box()),
        path=request.path,
        time_zone=the_box().config.time_zone,
        **values,
    )


def number_in_address(name: str) -> int | None:
    value = request.args.get(name, type=int)
    return value if value and 0 < value < 2**62 else None


def paged(list_rows: Callable[..., list[_Row]], size: int) -> tuple[list[_Row], int | None]:
    """Return the rows from the address's `skip` on, and the next page's `skip` if there is one.

    `list_rows` takes `limit` and `offset`.
    """
    skipped = number_in_address("skip") or 0
    rows = list_rows(limit=size + 1, offset=skipped)
    return rows[:size], skipped + size if len(rows) > size else None


def changed_fields() -> dict[str, str]:
    """Return the posted fields, less any that a program says `was_` the same when it began."""
    fields = {
        name: ",".join(request.form.getlist(name)).replace("\r\n", "\n") for name in request.form
    }
    return {
        name: value
        for name, value in fields.items()
        if name != "token" and not name.startswith("was_") and value != fields.get(f"was_{name}")
    }


def sent_form() -> Form | None:
    """Read which revision a form was drawn from and, for a single answer, when it was given."""
    revision = request.form.get("revision", type=int)
    if revision is None or not 0 <= revision < 2**62:
        return None
    author = request.form.get("author") or request.form.get("once", "")
    number = request.form.get("number", 0, type=int)
    return Form(author[:_LONGEST_AUTHOR], revision, _given(), number if 0 < number < 2**62 else 0)


def _given() -> Moment | None:
    """Tell when an answer was given, from how long the phone says that it has waited.

    The phone's clock may have been set meanwhile. But the answer came after its page was drawn.
    """
    waited_s = request.form.get("waited_s", math.nan, type=float)
    if not math.isfinite(waited_s):
        return None
    now = the_box().clock.moment()
    drawn_s = request.form.get("drawn_s", 0.0, type=float)
    most_s = now.counted_s - drawn_s
    if request.form.get("drawn_boot") == now.boot and 0 <= most_s < _LONGEST_WAIT_S:
        return now.earlier_by(waited_s if 0 <= waited_s < most_s else most_s)
    if not (0 <= waited_s < _LONGEST_WAIT_S and math.isfinite(drawn_s)):
        return None
    given = now.earlier_by(waited_s)  # the box's count stood still while it was off
    return replace(given, counted_s=max(given.counted_s, drawn_s))


def addressed_patient(patient_id: int) -> Patient:
    """Return the patient whom a form is for. Another box may have come to the same address."""
    patient = patient_by_id(the_database(), patient_id)
    if request.form.get("patient_key", patient.uuid) != patient.uuid:
        raise InputError(phrase("That patient is not on this box."))
    return patient


def phone_time(name: str) -> datetime | None:
    """Return the phone's own time from a field, unless it is missing or absurd."""
    seconds = request.form.get(name, 0.0, type=float)
    return datetime.fromtimestamp(seconds, UTC) if _EARLIEST_S < seconds < _LATEST_S else None


def protocol_titles() -> dict[str, str]:
    box = the_box()
    return {
        protocol.name: title_of(protocol, box.translate) for protocol in usable_protocols(box)[0]
    }
