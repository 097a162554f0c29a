"""Pairing a phone, and ending its login."""

from flask import Blueprint, request
from flask.typing import ResponseReturnValue

from strokebox.appliance.pairing import LOCKOUT_S
from strokebox.appliance.web.context import page, the_box
from strokebox.appliance.web.guard import COOKIE
from strokebox.appliance.web.replies import done, refuse

views = Blueprint("access", __name__)


@views.route("/pair", methods=["GET", "POST"])
def pair() -> ResponseReturnValue:
    if request.method != "POST":
        return page("pair", code=request.args.get("code", "")[:6])  # from the QR code
    _ = the_box().translate
    pairing = the_box().pairing
    outcome, token = pairing.log_in(request.form.get("code", ""))
    if outcome == "too_many":
        refusal = refuse(429, _("Too many tries. Wait a minute."))
        refusal.headers["Retry-After"] = str(LOCKOUT_S)
        return refusal
    if outcome == "wrong":
        return refuse(403, _("That is not the code on the box's screen."))
    response = done("/", _("This phone is paired."))
    response.set_cookie(
        COOKIE, token, max_age=round(pairing.login_s), httponly=True, samesite="Strict"
    )
    return response


@views.post("/logout")
def log_out() -> ResponseReturnValue:
    _ = the_box().translate
    the_box().pairing.log_out(request.cookies.get(COOKIE, ""))
    response = done("/", _("This phone is unpaired."))
    response.delete_cookie(COOKIE)
    return response
