"""What every request must pass: its Host, its login, and for a change its Origin and token."""

import hmac
import ipaddress
import secrets
import socket
from urllib.parse import urlsplit

from flask import Response, abort, redirect, request
from werkzeug.wrappers import Response as AnyResponse

from strokebox.appliance.panel.box import Box
from strokebox.reporting.traces import script_digest

COOKIE = "strokebox"
_OPEN_TO_ALL = ("static", "access.pair")
_PROXY_HEADERS = ("Forwarded", "X-Forwarded-For", "X-Real-IP", "Via")
_HEADERS = {
    "Content-Security-Policy": (
        f"script-src 'self' '{script_digest()}'; "
        "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
        "frame-ancestors 'none'; form-action 'self'; base-uri 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class StaleTokenError(Exception):
    """The form is from before a restart or a new login. Only our own page can read the reply."""

    def __init__(self, token: str) -> None:
        self.token = token


def _as_address(text: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(text)
    except ValueError:
        return None


def is_on_the_box() -> bool:
    """Tell whether a request was made on the box itself.

    A request that a proxy has passed on comes from loopback, but its sender does not.
    """
    sender = _as_address(request.remote_addr or "")
    is_passed_on = any(name in request.headers for name in _PROXY_HEADERS)
    return bool(sender and sender.is_loopback and not is_passed_on)


class Guard:
    def __init__(self, box: Box) -> None:
        self._box = box
        self._secret = secrets.token_bytes(32)
        own = socket.gethostname()
        self._names = {
            name.lower() for name in ("localhost", own, f"{own}.local", *box.config.web.names)
        }

    def form_token(self) -> str:
        login = request.cookies.get(COOKIE, "")
        return hmac.digest(self._secret, login.encode(errors="replace"), "sha256").hex()

    def is_allowed(self) -> bool:
        return is_on_the_box() or self._box.pairing.is_logged_in(request.cookies.get(COOKIE, ""))

    def check(self) -> AnyResponse | None:
        _ = self._box.translate
        if not self._is_our_host():
            abort(400, _("Use the address on the box's screen."))
        is_change = request.method not in ("GET", "HEAD")
        if request.endpoint not in _OPEN_TO_ALL and not self.is_allowed():
            if is_change or request.path != "/":
                abort(403, _("Pair this phone first."))
            return redirect("/pair")
        if is_change:
            origin = request.headers.get("Origin")
            token = request.form.get("token", "")
            if origin is not None and origin.partition("://")[2] != request.host:
                abort(403, _("Use the address on the box's screen."))
            if not hmac.compare_digest(token.encode(), self.form_token().encode()):
                raise StaleTokenError(self.form_token())
        return None

    def _is_our_host(self) -> bool:
        """Tell whether a request names this box, against DNS rebinding.

        A stranger's name that points at this box would give their site this page's rights.
        """
        try:
            name = urlsplit(f"//{request.host}").hostname or ""
        except ValueError:
            return False
        return name in self._names or _as_address(name) is not None


def add_headers(response: Response) -> Response:
    response.headers.update(_HEADERS)
    return response
