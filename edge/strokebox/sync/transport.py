"""One HTTP POST, with verified TLS, a deadline and no redirects."""

import http.client
import ipaddress
import socket
import ssl
from dataclasses import dataclass, replace
from datetime import UTC
from email.utils import parsedate_to_datetime
from typing import Any

import msgspec
import urllib3
from urllib3 import exceptions
from urllib3.util import Url, wait_for_read

from strokebox.core.clock import Clock
from strokebox.core.errors import DeviceError, InputError
from strokebox.core.phrases import phrase
from strokebox.core.version import __version__
from strokebox.site.config import SyncSettings
from strokebox.sync.tls import CertificateError, Verifier
from strokebox.sync.wire import Deadline, Wire, dial

_MOST_REPLY_BYTES = 2**25
_SLOWEST_BYTES_PER_S = 4000  # a 2G link; a large body gets this much more time
_EARLY_REPLY_WAIT_S = 0.2  # a reply that stopped the sending has arrived already
_MOST_RETRY_AFTER_S = 24 * 3600.0
_FAULTS = (OSError, http.client.HTTPException, exceptions.HTTPError)
_CUT = phrase("The connection to the server was cut. Check the network.")


class TryLaterError(DeviceError):
    """Nothing is known to be wrong with the record itself.

    `may_be_the_record` says that the connection was cut after the body began to go out and before
    any reply came, which is how some servers refuse a body that is too large.
    """

    def __init__(
        self,
        message: str,
        *,
        status: int = 0,
        retry_after_s: float = 0.0,
        may_be_the_record: bool = False,
    ) -> None:
        super().__init__(message)
        self.status = status
        self.retry_after_s = retry_after_s
        self.may_be_the_record = may_be_the_record


@dataclass(frozen=True)
class Reply:
    status: int
    document: dict[str, Any]  # empty unless the body is a JSON object
    retry_after_s: float


def check_address(address: str, settings: SyncSettings) -> None:
    try:
        parts = urllib3.util.parse_url(address)
    except exceptions.LocationParseError:
        parts = urllib3.util.Url()
    if parts.auth:
        raise InputError(
            phrase("A server's address must not hold a password. Give that by itself.")
        )
    if parts.scheme not in ("http", "https") or not parts.host:
        raise InputError(phrase("A server's address must look like https://records.example/fhir."))
    if parts.scheme == "http" and not (settings.allow_http or _is_loopback(parts.host)):
        raise InputError(
            phrase(
                "Plain HTTP would show patients' data to the network. Use https://{host}, or "
                "allow plain HTTP in the settings (allow_http).",
                host=parts.host,
            )
        )


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host == "localhost"


class Transport:
    """Posts from one thread, and keeps a connection to each server open between requests."""

    def __init__(self, settings: SyncSettings, clock: Clock) -> None:
        self._timeout_s = settings.timeout_s
        self._clock = clock
        self._verifier = Verifier(settings.ca_file, clock)
        self._idle: dict[tuple[str | None, str | None], socket.socket] = {}

    def post(self, address: str, body: bytes, headers: dict[str, str]) -> Reply:
        """Return the server's reply, whatever its status, or raise TryLaterError."""
        # One timeout is for connecting and one is for the reply.
        allowed_s = 2 * self._timeout_s + len(body) / _SLOWEST_BYTES_PER_S
        deadline = Deadline(self._clock, self._clock.monotonic() + allowed_s, self._timeout_s)
        url = urllib3.util.parse_url(address)
        line = self._take_idle(url) or self._connect(url, deadline)
        is_reusable = False
        try:
            response, was_all_sent = _ask(line, deadline, url, body, headers)
            with response:
                content = _read_content(response)
            is_reusable = was_all_sent and content is not None and not response.will_close
        finally:
            if is_reusable:
                self._idle[url.scheme, url.netloc] = line
            else:
                line.close()
        retry_after_s = self._seconds_until(response.headers.get("Retry-After", ""))
        return Reply(
            response.status, _decode(content or b""), min(retry_after_s, _MOST_RETRY_AFTER_S)
        )

    def _take_idle(self, url: Url) -> socket.socket | None:
        line = self._idle.pop((url.scheme, url.netloc), None)
        if line and wait_for_read(line, timeout=0):  # between requests, that means it has closed
            line.close()
            return None
        return line

    def _connect(self, url: Url, deadline: Deadline) -> socket.socket:
        host = (url.host or "").strip("[]")
        try:
            line = dial(host, url.port or (443 if url.scheme == "https" else 80), deadline)
        except (OSError, UnicodeError):
            raise TryLaterError(
                phrase("The server cannot be reached. Check the network and the url.")
            ) from None
        if url.scheme != "https":
            return line
        with line:  # TLS takes the connection over, and leaves this object empty
            try:
                line.settimeout(deadline.next_wait_s())
                return self._verifier.secure(line, host.partition("%")[0])
            except CertificateError as error:
                raise TryLaterError(str(error)) from None
            except OSError as error:
                raise TryLaterError(_explain(error)) from None

    def _seconds_until(self, retry_after: str) -> float:
        if retry_after.strip().isdecimal():
            return float(retry_after)
        try:
            moment = parsedate_to_datetime(retry_after)
        except (ValueError, OverflowError):
            return 0.0
        return max(
            0.0, (moment.replace(tzinfo=moment.tzinfo or UTC) - self._clock.now()).total_seconds()
        )

    def close(self) -> None:
        while self._idle:
            self._idle.popitem()[1].close()


def _ask(
    line: socket.socket, deadline: Deadline, url: Url, body: bytes, headers: dict[str, str]
) -> tuple[http.client.HTTPResponse, bool]:
    """Send the request and read the reply's headers. Return also whether all of it was sent."""
    exchange = http.client.HTTPConnection("")
    exchange.sock = Wire(line, deadline)
    own_headers = {"Host": url.netloc or "", "User-Agent": f"strokebox/{__version__}"}
    send_fault = None
    try:
        exchange.request("POST", url.request_uri, body, own_headers | headers)
    except OSError as error:
        # A server may refuse a body without reading it, so there can be a reply all the same.
        send_fault = error
        exchange.sock = Wire(line, replace(deadline, longest_wait_s=_EARLY_REPLY_WAIT_S))
    try:
        return exchange.getresponse(), send_fault is None
    except _FAULTS as error:
        fault = send_fault or error
        # The kernel takes megabytes at once, so a cut during the body may show only on reading.
        raise TryLaterError(
            _explain(fault), may_be_the_record=bool(body) and _is_cut(fault)
        ) from None


def _read_content(response: http.client.HTTPResponse) -> bytes | None:
    """Read the reply's body. Return None if a refusal's body is lost: its status says enough."""
    content = bytearray()
    try:
        # urllib3 adds what http.client lacks: it unpacks gzip, and notices a body that ends early.
        reader = urllib3.HTTPResponse(
            response, dict(response.headers), response.status, preload_content=False
        )
        while len(content) <= _MOST_REPLY_BYTES and (piece := reader.read(2**16)):
            content += piece
    except _FAULTS as error:
        if response.status >= http.client.BAD_REQUEST:
            return None
        raise TryLaterError(_explain(error)) from None
    if len(content) > _MOST_REPLY_BYTES:
        raise TryLaterError(phrase("The server's reply is too long for FHIR. Check the url."))
    return bytes(content)


def _decode(content: bytes) -> dict[str, Any]:
    try:
        return msgspec.json.decode(content, type=dict[str, Any])
    except (ValueError, msgspec.DecodeError, RecursionError):
        return {}


def _is_cut(error: Exception) -> bool:
    # Python 3.11 reports a reset under TLS as an SSLError.
    return isinstance(
        error, ConnectionError | ssl.SSLEOFError | ssl.SSLZeroReturnError | ssl.SSLSyscallError
    )


def _explain(error: Exception) -> str:
    if isinstance(error, TimeoutError | exceptions.TimeoutError):
        return phrase("The server did not answer in time. Check the network.")
    if _is_cut(error):
        return _CUT
    if isinstance(error, ssl.SSLError):
        reason = error.reason or phrase("no reason given")
        return phrase(
            "No TLS connection could be made ({reason}). Check the url and its port.", reason=reason
        )
    if isinstance(error, http.client.HTTPException):
        return phrase("The server's reply is not HTTP. Check the url and its port.")
    return _CUT
