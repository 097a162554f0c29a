"""One HTTP POST, with verified TLS, a deadline and no redirects."""

import ipaddress
import ssl
from dataclasses import dataclass
from datetime import UTC
from email.utils import parsedate_to_datetime
from typing import Any

import msgspec
import urllib3
from urllib3 import exceptions

from strokebox.core.clock import Clock
from strokebox.core.errors import DeviceError, InputError
from strokebox.site.config import SyncSettings

_MOST_REPLY_BYTES = 2**25
_SLOWEST_BYTES_PER_S = 4000  # a 2G link; a large body gets this much more time


class TryLaterError(DeviceError):
    """Nothing is known to be wrong with the record itself."""

    def __init__(self, message: str, *, status: int = 0, retry_after_s: float = 0.0) -> None:
        super().__init__(message)
        self.status, self.retry_after_s = status, retry_after_s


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
        raise InputError("A server's address must not hold a password. Put it in secrets.toml.")
    if parts.scheme not in ("http", "https") or not parts.host:
        raise InputError("A server's address must look like https://records.example/fhir.")
    if parts.scheme == "http" and not (settings.allow_http or _is_loopback(parts.host)):
        raise InputError(
            f"Plain HTTP would show patients' data to the network. Use https://{parts.host}, "
            "or set allow_http = true under [sync]."
        )


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host == "localhost"


class Transport:
    def __init__(self, settings: SyncSettings, clock: Clock) -> None:
        self._timeout_s, self._clock = settings.timeout_s, clock
        try:
            context = ssl.create_default_context()
            if settings.ca_file:
                context.load_verify_locations(settings.ca_file)
        except OSError as error:
            raise InputError(
                f"The ca_file {settings.ca_file} is not a readable PEM file ({error.strerror})."
            ) from error
        self._pools = urllib3.PoolManager(ssl_context=context, retries=False)

    def post(self, address: str, body: bytes, headers: dict[str, str]) -> Reply:
        allowed_s = self._timeout_s + len(body) / _SLOWEST_BYTES_PER_S
        deadline_s = self._clock.monotonic() + self._timeout_s + allowed_s
        try:
            response = self._pools.request(
                "POST",
                address,
                body=_in_pieces(body),
                headers=headers | {"Content-Length": str(len(body))},
                redirect=False,
                preload_content=False,
                timeout=self._timeout_s,
            )
            content = bytearray()
            while piece := response.read1(2**16):
                content += piece
                # A reply that drips in never trips the timeout of a single read.
                if len(content) > _MOST_REPLY_BYTES or self._clock.monotonic() > deadline_s:
                    response.close()
                    raise exceptions.TimeoutError
            response.release_conn()
        except exceptions.HTTPError as error:
            raise TryLaterError(_explain(error)) from None
        try:
            document = msgspec.json.decode(content, type=dict[str, Any])
        except (ValueError, msgspec.DecodeError, RecursionError):
            document = {}
        return Reply(
            response.status, document, self._seconds_until(response.headers.get("Retry-After", ""))
        )

    def _seconds_until(self, retry_after: str) -> float:
        if retry_after.strip().isdecimal():
            return float(retry_after)
        try:
            moment = parsedate_to_datetime(retry_after)
        except ValueError:
            return 0.0
        return max(
            0.0, (moment.replace(tzinfo=moment.tzinfo or UTC) - self._clock.now()).total_seconds()
        )

    def close(self) -> None:
        self._pools.clear()


def _in_pieces(body: bytes) -> list[bytes]:
    """The timeout holds for each piece, so a large attachment can cross a slow link."""
    return [body[start : start + 2**15] for start in range(0, len(body), 2**15)]


def _explain(error: Exception) -> str:
    if isinstance(error, exceptions.SSLError):
        reason = getattr(error.args[0], "verify_message", None) or "no TLS connection"
        return (
            f"The server's certificate was not accepted ({reason}). Check the box's clock, "
            "and ca_file."
        )
    if isinstance(error, exceptions.NewConnectionError):
        return "The server cannot be reached. Check the network and the url."
    if isinstance(error, exceptions.TimeoutError):
        return "The server did not answer in time. Check the network."
    return "The connection to the server was cut. Check the network."
