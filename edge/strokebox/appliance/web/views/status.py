"""The box's uploads, disk and clock."""

from datetime import UTC, datetime

from flask import Blueprint, abort, redirect, request
from flask.typing import ResponseReturnValue

from strokebox.appliance.web.context import page, the_box, the_database
from strokebox.appliance.web.guard import COOKIE
from strokebox.reporting.uploads import describe_backlog
from strokebox.store import outbox
from strokebox.store.database import LOW_DISK_MB

views = Blueprint("status", __name__)

_EARLIEST_S, _LATEST_S = (datetime(year, 1, 1, tzinfo=UTC).timestamp() for year in (2026, 2085))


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
    _, seconds = the_box().translate, request.form.get("seconds", 0.0, type=float)
    if not _EARLIEST_S < seconds < _LATEST_S:
        abort(400, _("This phone's own date looks wrong."))
    the_box().clock.set(datetime.fromtimestamp(seconds, UTC))
    return redirect("/status", 303)
