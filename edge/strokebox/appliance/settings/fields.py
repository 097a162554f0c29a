"""Each setting that a clinic can change: where it is kept, and how its typed text is read."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from strokebox.acquisition.labels import parse_wiring
from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase
from strokebox.core.time_zones import find_time_zone
from strokebox.site.config import Config
from strokebox.site.salvage import Place
from strokebox.site.staff_pin import read_pin

_MOST_NAME_BYTES = 32  # IEEE 802.11


@dataclass(frozen=True)
class Field:
    """One setting.

    `read` turns text that is not empty into the value to keep, or says how to mend it.
    """

    place: Place | None  # in config.toml
    read: Callable[[str], Any]
    choices: tuple[str, ...] = ()
    is_secret: bool = False
    is_exact: bool = False  # spaces at its ends are part of it


def _choice(place: Place, values: Mapping[str, Any], **aliases: str) -> Field:
    def read(text: str) -> Any:
        word = re.sub(r"[\s_]+", "-", text.lower())
        word = aliases.get(word.replace("-", "_"), word)
        for choice, value in values.items():
            if choice.lower() == word:
                return value
        raise InputError(phrase("Write one of: {choices}.", choices=", ".join(values)))

    return Field(place, read, tuple(values))


def _yes_or_no(place: Place) -> Field:
    return _choice(place, {"no": False, "yes": True}, false="no", true="yes", tidak="no", ya="yes")


def _words(*words: str) -> dict[str, str]:
    return {word: word for word in words}


def _numbers(*numbers: int) -> dict[str, int]:
    return {str(number): number for number in numbers}


def _text(most: int) -> Callable[[str], str]:
    def read(text: str) -> str:
        if len(text) > most:
            raise InputError(phrase("Shorten it to {most} characters.", most=most))
        return text

    return read


def _phone(text: str) -> str:
    if not re.search(r"\d", text):
        raise InputError(phrase("Write a number, such as 112."))
    return _text(30)(text)


def _size(text: str) -> tuple[int, int]:
    sizes = {"240x240": (240, 240), "320x240": (320, 240), "240x320": (240, 320)}
    if (written := "".join(text.lower().split())) not in sizes:
        raise InputError(phrase("Write one of: {choices}.", choices=", ".join(sizes)))
    return sizes[written]


def _i2c_address(text: str) -> int:
    """Read an address that is written with 0x.

    Modules are sold by the hexadecimal, so a bare 27 would be read as another address.
    """
    if not (re.fullmatch(r"0x[0-7][0-9a-f]", text.lower()) and 0x03 <= int(text, 16) <= 0x77):
        raise InputError(phrase("Write an address such as 0x27 or 0x3F."))
    return int(text, 16)


def _gpio(text: str) -> int:
    if (
        not (number := re.fullmatch(r"(?:gpio ?)?([0-9]{1,2})", text.lower()))
        or int(number[1]) > 27
    ):
        raise InputError(phrase("Write a GPIO number from 0 to 27, such as 17."))
    return int(number[1])


def _port(text: str) -> str:
    if not re.fullmatch(r"/dev/\S+", text):
        raise InputError(phrase("Write a port such as /dev/ttyUSB0."))
    return text


def _wiring(text: str) -> list[str]:
    sites = parse_wiring(re.findall(r"[^\s,;\[\]\"']+", text))
    if len(sites) not in (8, 16):
        raise InputError(
            phrase("Name 8 or 16 inputs, not {count}. Use - for an unused one.", count=len(sites))
        )
    return [site or "-" for site in sites]


def _wifi_name(text: str) -> str:
    if len(text.encode()) > _MOST_NAME_BYTES:
        raise InputError(phrase("That is longer than any network's name. Copy it from a phone."))
    return text


def _wifi_password(text: str) -> str:
    if not (8 <= len(text.encode()) <= 63 or re.fullmatch(r"[0-9a-fA-F]{64}", text)):
        raise InputError(phrase("It has 8 to 63 characters. For an open network, write none."))
    return text


def _address(text: str) -> str:
    if not re.fullmatch(r"https?://\S+", text):
        raise InputError(phrase("A server's address must look like https://records.example/fhir."))
    return _text(500)(text)


FIELDS = {
    "clinic": Field(("", "clinic"), _text(60)),
    "clinic_phone": Field(("", "clinic_phone"), _phone),
    "time_zone": Field(("", "time_zone"), find_time_zone),
    "language": _choice(
        ("", "language"),
        _words("en", "id"),
        english="en",
        indonesian="id",
        indonesia="id",
        bahasa_indonesia="id",
    ),
    "phone": Field(("referral", "phone"), _phone),
    "hospital": Field(("referral", "place"), _text(60)),
    "glucose_unit": _choice(("referral", "glucose_unit"), _words("mmol/L", "mg/dL")),
    "display": _choice(("display", "kind"), _words("st7789", "ili9341", "ssd1306", "hd44780")),
    "display_size": Field(None, _size, ("240x240", "320x240", "240x320")),
    "display_rotate": _choice(("display", "rotate"), _numbers(0, 90, 180, 270)),
    "display_spi_mode": _choice(("display", "spi_mode"), _numbers(0, 1, 2, 3)),
    "display_address": Field(("display", "i2c_address"), _i2c_address),
    "headset": _choice(("headset", "kind"), _words("auto", "cyton", "emotiv", "epoc-plus")),
    "headset_port": Field(("headset", "port"), _port),
    "wiring": Field(("headset", "wiring"), _wiring),
    "staff_pin": Field(None, read_pin, is_secret=True),
    "count_button": Field(("pins", "count"), _gpio),
    "thin_earlier": _yes_or_no(("storage", "thin_earlier")),
    "wifi_name": Field(None, _wifi_name, is_exact=True),
    "wifi_password": Field(None, _wifi_password, is_secret=True, is_exact=True),
    "server": Field(("sync", "url"), _address),
    "server_login": _choice(("sync", "auth"), _words("none", "basic", "bearer", "oauth2")),
    "server_user": Field(("sync", "user"), _text(200)),
    "server_password": Field(None, _text(4000), is_secret=True, is_exact=True),
    "server_token_url": Field(("sync", "token_url"), _address),
    "server_allow_http": _yes_or_no(("sync", "allow_http")),
    "site": Field(("sync", "site"), _text(100)),
    "site_key": Field(None, _text(500), is_secret=True, is_exact=True),
}
SECRETS = frozenset(name for name, field in FIELDS.items() if field.is_secret)


def read_value(name: str, text: str) -> Any:
    """Read a setting from its text. Empty text gives None, which restores the default."""
    field = FIELDS[name]
    if re.search(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ufffd\ud800-\udfff]", text):
        raise InputError(phrase("It holds a character that cannot be shown. Type it again."))
    text = text if field.is_exact else " ".join(text.split())
    return field.read(text) if text else None


def places_of(name: str, value: Any) -> dict[Place, Any]:
    """Say what a setting's value puts in config.toml."""
    if name == "display_size":
        width, height = value or (None, None)
        return {("display", "width"): width, ("display", "height"): height}
    return {place: value} if (place := FIELDS[name].place) else {}


def show_values(config: Config, wifi_name: str) -> dict[str, str]:
    """Give each setting that is no secret as it would be typed."""
    display = config.display
    shown = {}
    for name, field in FIELDS.items():
        if field.place:
            section, key = field.place
            shown[name] = str(getattr(getattr(config, section) if section else config, key))
    return shown | {
        "display_size": "{}x{}".format(*display.size) if display.width or display.height else "",
        "display_address": f"0x{display.i2c_address:02X}" if display.i2c_address else "",
        "wiring": " ".join(site or "-" for site in config.headset.wiring),
        "wifi_name": wifi_name,
        "server_allow_http": "yes" if config.sync.allow_http else "no",
        "count_button": "" if config.pins.count is None else str(config.pins.count),
        "thin_earlier": "yes" if config.storage.thin_earlier else "no",
    }
