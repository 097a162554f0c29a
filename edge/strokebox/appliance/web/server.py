"""Serving the phone page with waitress, on a thread."""

import fcntl
import ipaddress
import logging
import socket
import struct
import threading
from contextlib import suppress
from typing import Any

import msgspec
from waitress import wasyncore
from waitress.server import create_server

from strokebox.core.errors import DeviceError
from strokebox.site.config import WebSettings

_JOIN_S = 3
_GET_INTERFACE_ADDRESS = 0x8915  # SIOCGIFADDR


def _network_addresses() -> list[str]:
    """List the box's addresses, wireless first, as that is what a phone is on."""
    addresses = []
    with socket.socket() as probe:
        for _, name in sorted(
            socket.if_nameindex(), key=lambda interface: not interface[1].startswith("w")
        ):
            with suppress(OSError):
                answer = fcntl.ioctl(
                    probe, _GET_INTERFACE_ADDRESS, struct.pack("256s", name.encode())
                )
                addresses.append(socket.inet_ntoa(answer[20:24]))
    return [address for address in addresses if not address.startswith("127.")]


class WebServer:
    def __init__(self, settings: WebSettings) -> None:
        self._settings = settings
        self._bound: tuple[str, int] | None = None
        self._channels: dict[int, Any] = {}
        self._server: Any = None
        self._application: Any = None

    def open_to_network(self) -> None:
        """Listen on every interface from now on, if it has listened only to the box itself."""
        if self._bound and ipaddress.ip_address(self._bound[0]).is_loopback:
            self.close()
            self._settings = msgspec.structs.replace(self._settings, port=self._bound[1])
            self.start(self._application, on_network=True)

    def start(self, application: Any, *, on_network: bool = False) -> str:
        """Return the page's address. `on_network` outranks a host that is only the box itself."""
        host = self._settings.host
        port = self._settings.port
        self._application = application
        if on_network and host in ("127.0.0.1", "localhost", "::1"):
            host = "0.0.0.0"  # noqa: S104 - someone has chosen it on the box, and phones must pair
        try:
            listener = socket.create_server(
                (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
            )
        except OSError as error:
            raise DeviceError(
                f"The phone page cannot use {host}:{port} ({error.strerror}). "
                "Change [web] in config.toml, or give --port."
            ) from error
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        self._server = create_server(
            application,
            map=self._channels,
            sockets=[listener],
            threads=3,
            max_request_body_size=2**24,  # the page itself refuses far less, in plain words
            asyncore_loop_timeout=30,  # by default an idle server wakes each second
            clear_untrusted_proxy_headers=False,  # the guard must see them, to distrust a proxy
            ident="strokebox",
        )
        self._thread = threading.Thread(target=self._server.run, name="web", daemon=True)
        self._thread.start()
        host, port = self._bound = listener.getsockname()[:2]
        return f"http://{_with_port(host, port)}/"

    def close(self) -> None:
        if self._server:
            self._server.task_dispatcher.shutdown(timeout=_JOIN_S)
            # Its loop ends when it has no socket left, and only its own thread may close them.
            self._server.trigger.pull_trigger(lambda: wasyncore.close_all(self._channels))
            self._thread.join(_JOIN_S)
            self._server = None

    def find_address(self) -> str | None:
        """Return where a phone on the network finds the page, if it can."""
        if self._bound is None or (address := ipaddress.ip_address(self._bound[0])).is_loopback:
            return None
        hosts = _network_addresses() if address.is_unspecified else [self._bound[0]]
        return _with_port(hosts[0], self._bound[1]) if hosts else None


def _with_port(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
