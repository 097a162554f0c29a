"""What a view needs while it answers a request."""

from flask import Response, current_app, g, request

from strokebox.appliance.panel.box import Box
from strokebox.appliance.web.guard import Guard
from strokebox.reporting.templating import render
from strokebox.store.database import Database


def the_box() -> Box:
    box: Box = current_app.extensions["box"]
    return box


def the_database() -> Database:
    """Opened for one request, as a connection belongs to one thread."""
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
        allowed=guard.is_allowed(),
        path=request.path,
        **values,
    )


def download(content: bytes, name: str) -> Response:
    """`name` is made of numbers and our own words, never of a user's."""
    kind = "text/csv" if name.endswith(".csv") else "application/octet-stream"
    return Response(
        content, mimetype=kind, headers={"Content-Disposition": f'attachment; filename="{name}"'}
    )
