"""The box's uploads, disk and clock."""

from contextlib import suppress
from datetime import datetime

from flask import Blueprint, request
from flask.typing import ResponseReturnValue

from strokebox.appliance.web.context import page, phone_time, the_box, the_database
from strokebox.appliance.web.guard import COOKIE
from strokebox.appliance.web.privacy import locked_household
from strokebox.appliance.web.replies import Choice, done, is_from_script, refuse
from strokebox.core.clock import Clock, format_time
from strokebox.core.errors import DeviceError
from strokebox.core.moments import ONE_STAY_S
from strokebox.reporting.referral import format_span
from strokebox.reporting.uploads import describe_superseded
from strokebox.store import outbox
from strokebox.store.database import LOW_DISK_MB
from strokebox.store.redating import redate_records

views = Blueprint("status", __name__)

_SLACK_S = 300  # between two phones


@views.get("/status")
def status() -> str:
    box = the_box()
    database = the_database()
    emulated_too = box.config.sync.upload_emulated
    backlog = outbox.backlog(database, emulated_too=emulated_too)
    delays = outbox.list_delays(database, emulated_too=emulated_too)
    if household := locked_household():
        delays = [one for one in delays if one.patient_id == household.resident.id]
    return page(
        "status",
        backlog=backlog,
        delays=delays,
        superseded=describe_superseded(backlog, box.translate) if backlog.superseded else "",
        uploading=box.count_uploading(),
        is_recording=box.panel.in_session,
        sync=box.config.sync,
        was_set=bool(database.recall("clock_was_set")),
        free_mb=database.free_mb(),
        low_disk=database.free_mb() < LOW_DISK_MB,
        can_save=database.can_save(),
        set_aside=any(database.folder.glob("*.damaged-*.db")),
        display_failed=bool(box.panel.display.failure),
        config_mistake=box.config_mistake,
        paired=COOKIE in request.cookies,
    )


@views.post("/upload")
def upload() -> ResponseReturnValue:
    box = the_box()
    _ = box.translate
    outbox.unpark_all(the_database())
    count = outbox.backlog(the_database(), emulated_too=box.config.sync.upload_emulated).waiting
    words = _("Records to try now: {count}.") if count else _("Nothing is ready to upload.")
    return done("/status", words.format(count=count))


def _is_surprising(date: datetime, clock: Clock) -> bool:
    """Tell whether a phone's date is worth a question. A box only falls behind, while it is off."""
    ahead_s = (date - clock.now()).total_seconds()
    return not -_SLACK_S < ahead_s < (_SLACK_S if clock.trusted else ONE_STAY_S)


@views.post("/clock")
def set_clock() -> ResponseReturnValue:
    box = the_box()
    _ = box.translate
    if (date := phone_time("seconds")) is None:
        return refuse(400, _("This phone's own date looks wrong."))
    if is_from_script() and "is_sure" not in request.form and _is_surprising(date, box.clock):
        question = _("This phone says {time}, which is {span} from the box's clock. Is it right?")
        gap = format_span(abs((date - box.clock.now()).total_seconds()) / 60, _)
        choices = [
            Choice(words=_("No, leave the clock")),
            Choice(words=_("Yes, set the clock"), field="is_sure"),
        ]
        return refuse(409, question.format(time=format_time(date.isoformat()), span=gap), choices)
    box.clock.set(date)
    with suppress(DeviceError):  # on a failing card, the stored dates stay marked as unverified
        the_database().remember("clock_was_set", "yes")
        redate_records(the_database(), box.clock)
    words = _("The clock is set to {time}. Set it again after the box has been off.")
    return done("/status", words.format(time=format_time(box.clock.now().isoformat())))
