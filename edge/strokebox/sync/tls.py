"""Verifying a server's certificate, alike on every Python and by the box's own clock."""

import socket
import ssl
import time
from datetime import datetime

from strokebox.core.clock import Clock
from strokebox.core.errors import DeviceError, InputError
from strokebox.core.phrases import phrase

# These numbers are OpenSSL's, from x509_vfy.h. Python's ssl module has no names for them.
_NO_CHECK_TIME = ssl.VerifyFlags(0x200000)
_NOT_YET_VALID = 9
_EXPIRED = 10
_UNKNOWN_AUTHORITY = (2, 18, 19, 20, 21)
_WRONG_NAME = (62, 64)
# Clocks that are this close count as one, since a phone sets the box only to within seconds.
_CLOCKS_AGREE_S = 60


class CertificateError(DeviceError):
    """The server has not proved who it is."""


class Verifier:
    """Starts TLS on a socket, and accepts only a server whose certificate is good."""

    def __init__(self, ca_file: str, clock: Clock) -> None:
        self._clock = clock
        try:
            self._context = ssl.create_default_context()
            if ca_file:
                self._context.load_verify_locations(ca_file)
        except OSError as error:
            raise InputError(
                phrase(
                    "The ca_file {path} is not a readable PEM file ({detail}).",
                    path=ca_file,
                    detail=error.strerror,
                )
            ) from error
        self._context.set_alpn_protocols(["http/1.1"])
        # Python 3.13 turns both flags on. The first refuses an authority from a plain
        # `openssl req -x509`, and the second lets ca_file hold an intermediate authority. A clinic
        # may rely on what either Python accepted.
        self._flags = self._context.verify_flags & ~ssl.VERIFY_X509_STRICT
        self._flags |= ssl.VERIFY_X509_PARTIAL_CHAIN

    def secure(self, plain: socket.socket, host: str) -> ssl.SSLSocket:
        """Return the verified connection, on which only the handshake has been sent."""
        now = self._clock.now()
        # OpenSSL reads the system's clock, which stays wrong after a phone has set the box's.
        by_box_clock = self._clock.trusted and abs(now.timestamp() - time.time()) > _CLOCKS_AGREE_S
        self._context.verify_flags = self._flags | _NO_CHECK_TIME if by_box_clock else self._flags
        try:
            secured = self._context.wrap_socket(plain, server_hostname=host.rstrip("."))
        except ssl.SSLCertVerificationError as error:
            raise CertificateError(self._explain(error)) from None
        try:
            if by_box_clock:
                self._check_dates(secured, now)
        except BaseException:
            secured.close()
            raise
        return secured

    def _check_dates(self, secured: ssl.SSLSocket, now: datetime) -> None:
        # SSLSocket.get_verified_chain, which wraps this call, is public only from Python 3.13.
        chain = secured._sslobj.get_verified_chain()  # type: ignore[attr-defined]
        if not chain:
            raise CertificateError(phrase("The server showed no certificate. Check the url."))
        for certificate in chain:
            fields = certificate.get_info()
            if now.timestamp() < ssl.cert_time_to_seconds(fields["notBefore"]):
                raise CertificateError(self._explain_date(_NOT_YET_VALID))
            if now.timestamp() > ssl.cert_time_to_seconds(fields["notAfter"]):
                raise CertificateError(self._explain_date(_EXPIRED))

    def _explain(self, error: ssl.SSLCertVerificationError) -> str:
        if error.verify_code in (_NOT_YET_VALID, _EXPIRED):
            return self._explain_date(error.verify_code)
        if error.verify_code in _WRONG_NAME:
            return phrase("The server's certificate is for another name. Check the url.")
        if error.verify_code in _UNKNOWN_AUTHORITY:
            return phrase(
                "The server's certificate comes from an authority that the box does not "
                "know. Set ca_file under [sync], or log in to the network."
            )
        return phrase(
            "The server's certificate was not accepted ({detail}). Check ca_file, or "
            "tell whoever runs the server.",
            detail=error.verify_message,
        )

    def _explain_date(self, verify_code: int) -> str:
        fault = phrase("has expired") if verify_code == _EXPIRED else phrase("is not valid yet")
        if not self._clock.trusted:
            return phrase(
                "The server's certificate, or its authority's, {reason}, but the date may be "
                "wrong. Set the box's clock on the phone page.",
                reason=fault,
            )
        return phrase(
            "The server's certificate, or its authority's, {reason} on {date} (UTC). If "
            "that is today, tell whoever runs the server. If not, set the box's clock.",
            reason=fault,
            date=self._clock.now().date(),
        )
