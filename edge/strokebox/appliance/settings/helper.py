"""Asking for the few things that need root. `systemd/helper.sh` is the other end."""

import os
import socket

from strokebox.core.errors import DeviceError
from strokebox.core.phrases import phrase

_PATIENCE_S = 150.0  # longer than the helper's own limit


class NotConnectedError(DeviceError):
    """The system did its part, but the network was not found or did not let the box in."""


def has_helper() -> bool:
    """Tell whether root's helper is there, as it is only on an installed box."""
    return "STROKEBOX_HELPER" in os.environ


def ask_helper(verb: str, *arguments: str) -> None:
    """Send a request to root's helper, and raise an error if it fails.

    Each argument is a fixed word, hexadecimal or base64, and never someone's text.
    """
    try:
        with socket.socket(socket.AF_UNIX) as link:
            link.settimeout(_PATIENCE_S)
            link.connect(os.environ["STROKEBOX_HELPER"])
            link.sendall(" ".join([verb, *arguments]).encode() + b"\n")
            with link.makefile("rb") as replies:
                reply = replies.readline(100).strip()
    except (KeyError, OSError):
        reply = b""
    if reply == b"no-wifi":
        raise DeviceError(phrase("This box has no Wi-Fi that it can use."))
    if reply == b"not-connected":
        raise NotConnectedError(phrase("The Wi-Fi did not connect."))
    if reply != b"done":
        raise DeviceError(phrase("The system did not do it. Restart the box, and try again."))
