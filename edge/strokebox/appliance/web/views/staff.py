"""Giving the staff's PIN on a phone."""

from flask import Blueprint, request
from flask.typing import ResponseReturnValue
from werkzeug.wrappers import Response

from strokebox.appliance.web.context import page, the_box
from strokebox.appliance.web.privacy import COOKIE, OPEN_S, staff_logins
from strokebox.appliance.web.replies import done, refuse
from strokebox.reporting.practice import refuse_pin

views = Blueprint("staff", __name__)


def as_staff(response: Response) -> Response:
    token = staff_logins().begin(the_box().staff_pin.version)
    response.set_cookie(COOKIE, token, max_age=OPEN_S, httponly=True, samesite="Strict")
    return response


def pin_page(wanted: str = "") -> str:
    return page("pin", has_pin=the_box().staff_pin.is_set, wanted=wanted)


@views.get("/pin")
def ask() -> str:
    return pin_page()


@views.post("/pin")
def unlock() -> ResponseReturnValue:
    box = the_box()
    _ = box.translate
    if not box.staff_pin.is_set:
        return refuse(403, _("No PIN is set"))
    if (verdict := box.staff_pin.check(request.form.get("pin", ""))) != "right":
        return refuse(429 if verdict == "wait" else 403, refuse_pin(verdict, _))
    wanted = request.form.get("wanted", "")
    is_ours = wanted.startswith("/") and wanted[1:2].isalpha() and wanted.isprintable()
    words = _("The staff pages are open for {count} minutes.").format(count=OPEN_S // 60)
    return as_staff(done(wanted if is_ours else "/patients", words))


@views.post("/pin/lock")
def lock() -> ResponseReturnValue:
    staff_logins().end(request.cookies.get(COOKIE, ""))
    response = done("/")
    response.delete_cookie(COOKIE)
    return response
