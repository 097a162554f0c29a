"""The box's uploads, disk and clock."""

from contextlib import suppress

from flask import Blueprint, abort, redirect, request
from flask.typing import ResponseReturnValue

from strokebox.appliance.web.context import page, phone_time, the_box, the_database
from strokebox.appliance.web.guard import COOKIE
from strokebox.core.errors import DeviceError
from strokebox.reporting.uploads import describe_backlog
from strokebox.store import outbox
from strokebox.store.database import LOW_DISK_MB
from strokebox.store.redating import redate_records

views = Blueprint("status", __name__)


@views.get("/status")
def status() -> str:
    box, database = the_box(), the_database()
    backlog = outbox.backlog(database, emulated_too=box.config.sync.upload_emulated)
    return page(
        "status",
        uploads=describe_backlog(backlog, bool(box.config.sync.url), box.translate),
        can_upload=bool(box.config.sync.url),
        now=box.clock.now().isoformat(),
        trusted=box.clock.trusted,
        free_mb=database.free_mb(),
        low_disk=database.free_mb() < LOW_DISK_MB,
        can_save=database.can_save(),
        set_aside=any(database.folder.glob("*.damaged-*.db")),
        display_failed=bool(box.panel.display.failure),
        paired=COOKIE in request.cookies,
    )


@views.post("/upload")
def upload() -> ResponseReturnValue:
    outbox.unpark_all(the_database())
    the_box().upload_soon()
    return redirect("/status", 303)


@views.post("/clock")
def set_clock() -> ResponseReturnValue:
    box = the_box()
    _ = box.translate
    if (now := phone_time("seconds")) is None:
        abort(400, _("This phone's own date looks wrong."))
    box.clock.set(now)
    with suppress(DeviceError):  # on a failing card, the stored dates stay marked as unverified
        redate_records(the_database(), box.clock)
    box.upload_soon()
    return redirect("/status", 303)
