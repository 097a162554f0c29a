"""Pairing a phone, and ending its login."""

from flask import Blueprint, redirect, request
from flask.typing import ResponseReturnValue

from strokebox.appliance.pairing import LOCKOUT_S
from strokebox.appliance.web.context import page, the_box
from strokebox.appliance.web.guard import COOKIE

views = Blueprint("access", __name__)


@views.route("/pair", methods=["GET", "POST"])
def pair() -> ResponseReturnValue:
    if request.method != "POST":
        return page("pair", problem="")
    _, pairing = the_box().translate, the_box().pairing
    outcome, token = pairing.log_in(request.form.get("code", ""))
    if outcome == "too_many":
        return (
            page("pair", problem=_("Too many tries. Wait a minute.")),
            429,
            {"Retry-After": str(LOCKOUT_S)},
        )
    if outcome == "wrong":
        return page("pair", problem=_("That is not the code on the box's screen.")), 403
    response = redirect("/", 303)
    response.set_cookie(
        COOKIE, token, max_age=round(pairing.login_s), httponly=True, samesite="Strict"
    )
    return response


@views.post("/logout")
def log_out() -> ResponseReturnValue:
    the_box().pairing.log_out(request.cookies.get(COOKIE, ""))
    response = redirect("/", 303)
    response.delete_cookie(COOKIE)
    return response
