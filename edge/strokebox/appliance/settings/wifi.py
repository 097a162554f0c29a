"""The box's Wi-Fi: the clinic's network, its own hotspot, and a phone's."""

import hashlib
import re
import secrets
from contextlib import suppress
from typing import Literal

import msgspec

from strokebox.appliance.settings.helper import ask_helper
from strokebox.core.disk import write_whole
from strokebox.core.errors import DeviceError, InputError
from strokebox.core.text import read_json
from strokebox.core.time_zones import country_code
from strokebox.site.home import Home

Route = Literal["hotspot", "phone", "network"]
HOTSPOT_ADDRESS = "10.42.0.1"
_PLAIN_LETTERS = "abcdefghjkmnpqrstuvwxyz23456789"  # none can be taken for another
_PASSWORD_LETTERS = 12  # 59 bits, and it fits a row of the smallest display


class Wifi(msgspec.Struct, frozen=True, kw_only=True):
    name: str = ""  # of the clinic's network
    key: str = ""  # derived from its password, which is not kept; empty if it is open
    own_name: str = ""  # of the box's hotspot, and of a phone's that the box is to join
    own_password: str = ""
    route: Route | None = None  # how phones last came. With none, the page stays off the network

    def __repr__(self) -> str:
        return "Wifi(...)"


def read_wifi(home: Home) -> Wifi:
    with suppress(InputError):
        return read_json(home.wifi_file, Wifi)
    return Wifi()


def save_wifi(home: Home, wifi: Wifi) -> None:
    write_whole(home.wifi_file, msgspec.json.encode(wifi))


def derive_key(name: str, password: str) -> str:
    """Return WPA2's pre-shared key (IEEE 802.11, annex J.4). 64 digits are a key already."""
    if re.fullmatch(r"[0-9a-fA-F]{64}", password):
        return password.lower()
    return hashlib.pbkdf2_hmac("sha1", password.encode(), name.encode(), 4096, 32).hex()


def with_route(wifi: Wifi, route: Route) -> Wifi:
    """Choose how phones connect.

    The box's own name and password are made once, so that a phone can remember them.
    """
    password = "".join(secrets.choice(_PLAIN_LETTERS) for _ in range(_PASSWORD_LETTERS))
    return msgspec.structs.replace(
        wifi,
        route=route,
        own_name=wifi.own_name or f"strokebox-{secrets.randbelow(10**4):04}",
        own_password=wifi.own_password or password,
    )


def joining_code(wifi: Wifi) -> str:
    """Return the text of a QR code that joins the hotspot. Neither part needs escaping."""
    return f"WIFI:T:WPA;S:{wifi.own_name};P:{wifi.own_password};;"


def set_up_wifi(wifi: Wifi, time_zone: str) -> None:
    """Have the system's connections match. The zone's country says which channels are lawful."""
    own_key = wifi.own_name and derive_key(wifi.own_name, wifi.own_password)
    networks = (wifi.own_name.encode().hex(), own_key, wifi.name.encode().hex(), wifi.key)
    ask_helper(
        "wifi",
        country_code(time_zone) or "00",
        "on" if wifi.route == "hotspot" else "off",
        *(part or "-" for part in networks),
    )


def connect(wifi: Wifi, time_zone: str) -> None:
    """Return once the box is on its route."""
    if wifi.route != "network" or wifi.name:
        set_up_wifi(wifi, time_zone)
        ask_helper("connect", wifi.route or "network")
    else:  # a cable, or Wi-Fi that was given in some other way, needs only the hotspot off
        with suppress(DeviceError):
            set_up_wifi(wifi, time_zone)
