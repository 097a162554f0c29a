"""Sending a transaction to a FHIR server, and believing only a reply that proves it arrived."""

import base64
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote_plus, urlencode

import msgspec

from strokebox.core.clock import Clock
from strokebox.core.errors import DeviceError, InputError
from strokebox.core.phrases import phrase
from strokebox.site.config import SyncSettings
from strokebox.sync.codes import Resource
from strokebox.sync.secrets import LOGIN_SECRETS, Secrets
from strokebox.sync.transport import Reply, Transport, TryLaterError, check_address

_HEADERS = {
    "Content-Type": "application/fhir+json",
    "Accept": "application/fhir+json",
    "Prefer": "return=minimal",
    "Cache-Control": "no-cache",  # or HAPI answers a search as it did up to a minute ago
}
_TRANSIENT = (
    "transient",
    "lock-error",
    "no-store",
    "exception",
    "timeout",
    "incomplete",
    "throttled",
)
# These say that the address or the credentials are wrong, which no record is to blame for.
_SET_UP_FAULTS = {
    401: phrase("The server refused the credentials. Check them in the settings. (HTTP 401)"),
    403: phrase("The server does not let this box write. Check its account. (HTTP 403)"),
    404: phrase("There is no FHIR server at this address. Check the url. (HTTP 404)"),
    405: phrase("This address takes no FHIR transaction. Check the url. (HTTP 405)"),
}
_LARGE_BYTES = 2**16  # only attachments are larger
_TOKEN = re.compile(r"[!-~]+")


class RejectedError(DeviceError):
    """The server will not take this record as it is."""

    def __init__(self, message: str, *, status: int = 0) -> None:
        super().__init__(message)
        self.status = status


@dataclass(frozen=True)
class Stored:
    """What became of one entry of a transaction."""

    is_new: bool
    location: str


class _Issue(msgspec.Struct):
    code: str = ""
    diagnostics: str = ""
    details: dict[str, Any] = {}


class _Outcome(msgspec.Struct):
    issue: list[_Issue] = []


class _Response(msgspec.Struct):
    status: str
    location: str = ""
    outcome: _Outcome = msgspec.field(default_factory=_Outcome)


class _Entry(msgspec.Struct):
    response: _Response
    resource: Resource = {}


class _Answer(_Outcome, rename="camel"):
    resource_type: str = ""
    type: str = ""
    entry: list[_Entry] = []


def _basic(user: str, password: str) -> str:
    return base64.b64encode(f"{user}:{password}".encode()).decode()


class Client:
    def __init__(self, settings: SyncSettings, secrets: Secrets, clock: Clock) -> None:
        if not settings.url:
            raise InputError(
                phrase("No server is set.") + " Give --url, or set url under [sync] in config.toml."
            )
        check_address(settings.url, settings)
        if settings.auth == "oauth2":
            check_address(settings.token_url, settings)
        self._settings = settings
        self._secret = ""
        if name := LOGIN_SECRETS.get(settings.auth):
            self._secret = getattr(secrets, name)
            if not self._secret or (name == "token" and not _TOKEN.fullmatch(self._secret)):
                raise InputError(
                    phrase(
                        "auth = '{auth}' needs a valid {name} in secrets.toml.",
                        auth=settings.auth,
                        name=name,
                    )
                )
        self._credential = self._secret if settings.auth == "bearer" else ""
        if settings.auth == "basic":
            self._credential = _basic(settings.user, self._secret)
        self._transport = Transport(settings, clock)

    def send(self, entries: Sequence[Resource]) -> list[Stored]:
        """Send a transaction, and return only once every entry is known to be stored."""
        return [
            Stored(entry.response.status.startswith("201"), entry.response.location)
            for entry in self._exchange("transaction", entries)
        ]

    def read(self, addresses: Sequence[str]) -> list[Resource]:
        """Return the resource, or the search's bundle, at each address."""
        entries = [{"request": {"method": "GET", "url": address}} for address in addresses]
        return [entry.resource for entry in self._exchange("batch", entries)]

    def _exchange(self, kind: str, entries: Sequence[Resource]) -> list[_Entry]:
        body = msgspec.json.encode({"resourceType": "Bundle", "type": kind, "entry": entries})
        reply = self._post(body)
        if reply.status == 401 and self._settings.auth == "oauth2":
            self._credential = ""
            reply = self._post(body)
        try:
            answer = msgspec.convert(reply.document, _Answer)
        except msgspec.ValidationError:
            answer = _Answer()
        if reply.status // 100 != 2:
            raise self._failure(reply.status, answer.issue, reply.retry_after_s)
        if (answer.resource_type, answer.type, len(answer.entry)) != (
            "Bundle",
            f"{kind}-response",
            len(entries),
        ):
            raise TryLaterError(
                phrase("The reply is not from a FHIR server. The network may want a login.")
            )
        for entry in answer.entry:
            status = re.match(r"\d{3}", entry.response.status)
            if not (status and status[0].startswith("2")):
                raise self._failure(
                    int(status[0]) if status else 0, entry.response.outcome.issue, 0
                )
        return answer.entry

    def _post(self, body: bytes) -> Reply:
        auth = self._settings.auth
        headers = dict(_HEADERS)
        if auth == "oauth2" and not self._credential:
            self._credential = self._fetch_token()
        if self._credential:
            headers["Authorization"] = (
                f"{'Basic' if auth == 'basic' else 'Bearer'} {self._credential}"
            )
        try:
            return self._transport.post(self._settings.url, body, headers)
        except TryLaterError as error:
            # A poor link cuts small records too, and must never get a referral parked.
            error.may_be_the_record &= len(body) > _LARGE_BYTES
            raise

    def _fetch_token(self) -> str:
        settings = self._settings
        # RFC 6749, 2.3.1: every server must take HTTP Basic, with both parts form-encoded.
        credential = _basic(quote_plus(settings.user), quote_plus(self._secret))
        reply = self._ask_for_token({}, {"Authorization": f"Basic {credential}"})
        if reply.status in (400, 401, 403):  # some take the secret only in the body all the same
            reply = self._ask_for_token(
                {"client_id": settings.user, "client_secret": self._secret}, {}
            )
        token = reply.document.get("access_token")
        if reply.status != 200 or not (isinstance(token, str) and _TOKEN.fullmatch(token)):
            raise TryLaterError(
                phrase(
                    "The login server gave no token (HTTP {status}). Check token_url, user and "
                    "client_secret.",
                    status=reply.status,
                ),
                retry_after_s=reply.retry_after_s,
            )
        return token

    def _ask_for_token(self, fields: dict[str, str], headers: dict[str, str]) -> Reply:
        form = {"grant_type": "client_credentials", **fields}
        if self._settings.scope:
            form["scope"] = self._settings.scope
        return self._transport.post(
            self._settings.token_url,
            urlencode(form).encode(),
            {"Content-Type": "application/x-www-form-urlencoded", **headers},
        )

    def _failure(self, status: int, issues: list[_Issue], retry_after_s: float) -> DeviceError:
        if status // 100 == 3:
            return TryLaterError(
                phrase(
                    "The server redirects, which is never followed. Check the url, or log in to "
                    "the network."
                )
            )
        if status in _SET_UP_FAULTS:
            return TryLaterError(_SET_UP_FAULTS[status])
        # Without an OperationOutcome, a 4xx may come from some proxy on the way.
        lasting = status == 413 or any(issue.code not in _TRANSIENT for issue in issues)
        if status // 100 != 4 or status in (408, 409, 429) or not lasting:
            message = phrase(
                "The server is busy or failing (HTTP {status}). Try again later.", status=status
            )
            return TryLaterError(message, status=status, retry_after_s=retry_after_s)
        reasons = "; ".join(
            issue.diagnostics or str(issue.details.get("text", issue.code)) for issue in issues
        )
        for secret in filter(None, (self._secret, self._credential)):
            reasons = reasons.replace(secret, "***")
        if diagnostics := " ".join(reasons.split())[:300]:
            return RejectedError(
                phrase("HTTP {status}: {diagnostics}", status=status, diagnostics=diagnostics),
                status=status,
            )
        return RejectedError(phrase("HTTP {status}: too large", status=status), status=status)

    def close(self) -> None:
        self._transport.close()
