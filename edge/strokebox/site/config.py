"""The settings in `config.toml`. Every one has a default, so the file is optional."""

from collections import Counter
from pathlib import Path
from typing import Annotated, Literal

from msgspec import Meta, field
from msgspec.structs import asdict

from strokebox.acquisition.headsets.settings import HeadsetSettings
from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase
from strokebox.core.text import Section, read_toml
from strokebox.core.time_zones import check_time_zone

Language = Literal["en", "id"]
DisplayKind = Literal["st7789", "ili9341", "ssd1306", "hd44780", "dummy"]
_Pin = Annotated[int, Meta(ge=0, le=27)]
_Pixels = Annotated[int, Meta(ge=240, le=320)]
_SPI_PINS = {"SPI CE1": 7, "SPI CE0": 8, "SPI MISO": 9, "SPI MOSI": 10, "SPI SCLK": 11}
_I2C_PINS = {"I2C SDA": 2, "I2C SCL": 3}


class DisplaySettings(Section, frozen=True):
    kind: DisplayKind = "st7789"
    width: _Pixels | None = None
    height: _Pixels | None = None
    rotate: Literal[0, 90, 180, 270] = 0
    spi_device: Literal[0, 1] = 0
    spi_mode: Literal[0, 1, 2, 3] = 0
    dc_pin: _Pin = 24
    reset_pin: _Pin = 25
    backlight_pin: _Pin = 18
    i2c_address: Annotated[int, Meta(ge=0x03, le=0x77)] | None = None

    def __post_init__(self) -> None:
        if self.kind == "hd44780" and self.rotate:
            raise InputError(phrase("an hd44780 cannot rotate"))
        if self.kind == "ssd1306" and self.rotate % 180:
            raise InputError(phrase("an ssd1306 can rotate only by 0 or 180"))

    @property
    def size(self) -> tuple[int, int]:
        """The width and height of a colour display, in pixels."""
        return self.width or (320 if self.kind == "ili9341" else 240), self.height or 240

    def pins(self) -> dict[str, int]:
        if self.kind in ("ssd1306", "hd44780"):
            return _I2C_PINS
        own = {
            f"display.{name}": getattr(self, name)
            for name in ("dc_pin", "reset_pin", "backlight_pin")
        }
        return {} if self.kind == "dummy" else _SPI_PINS | own


class PinSettings(Section, frozen=True):
    """The GPIO pins, by their BCM numbers."""

    back: _Pin = 5
    next: _Pin = 6
    ok: _Pin = 16
    buzzer: _Pin = 13
    led: _Pin = 26
    count: _Pin | None = None  # a large button that counts repetitions, as OK also does


class WebSettings(Section, frozen=True):
    host: str = "127.0.0.1"
    port: Annotated[int, Meta(ge=0, le=65535)] = 8080
    names: tuple[str, ...] = ()
    login_hours: Annotated[float, Meta(gt=0, le=24 * 30)] = 12.0


class ReferralSettings(Section, frozen=True):
    place: Annotated[str, Meta(max_length=60)] = ""
    phone: Annotated[str, Meta(max_length=30)] = ""
    advice: Annotated[tuple[Annotated[str, Meta(max_length=80)], ...], Meta(max_length=10)] = ()
    glucose_unit: Literal["mmol/L", "mg/dL"] = "mmol/L"


class RehabilitationSettings(Section, frozen=True):
    sessions_per_week: Annotated[int, Meta(ge=1, le=21)] = 3
    decoder: Literal["covariance", "paper"] = "covariance"


class SpeechSettings(Section, frozen=True):
    enabled: bool = True
    device: Annotated[str, Meta(min_length=1, max_length=200)] = "default"  # of ALSA
    words_per_minute: Annotated[int, Meta(ge=80, le=250)] = 140


class TrainerSettings(Section, frozen=True):
    # GPIO 0 to 8 are pulled high from power-on, which would start a trainer.
    pin: Annotated[int, Meta(ge=9, le=27)] | None = None
    seconds: Annotated[float, Meta(ge=0.1, le=5)] = 1.0


class SyncSettings(Section, frozen=True):
    url: str = ""
    site: str = ""
    identifiers: Literal["pseudonymous", "plain"] = "pseudonymous"
    attach: tuple[Literal["report", "edf"], ...] = ()
    upload_emulated: bool = False
    auth: Literal["none", "basic", "bearer", "oauth2"] = "none"
    user: str = ""
    token_url: str = ""
    scope: str = ""
    ca_file: str = ""
    allow_http: bool = False
    timeout_s: Annotated[float, Meta(gt=0, le=600)] = 30.0
    public_key: str = ""
    stick: str = "/media/strokebox"

    def __post_init__(self) -> None:
        if self.auth in ("basic", "oauth2") and not self.user:
            raise InputError(
                phrase("auth = '{auth}' needs a user (for oauth2, the client id)", auth=self.auth)
            )
        if self.auth == "oauth2" and not self.token_url:
            raise InputError(phrase("auth = 'oauth2' needs a token_url"))
        if self.identifiers == "plain" and not self.site:
            raise InputError(
                phrase("identifiers = 'plain' needs a site, to say whose identifiers they are")
            )


class BackupSettings(Section, frozen=True):
    public_key: str = ""
    remind_days: Annotated[int, Meta(ge=0, le=365)] = 7


class StorageSettings(Section, frozen=True):
    thin: bool = True
    most_mb: Annotated[int, Meta(ge=1)] = 1500  # a backup then fits a stick's 4 GB limit on a file
    least_free_mb: Annotated[int, Meta(ge=0)] = 1000
    keep_days: Annotated[int, Meta(ge=1)] = 60
    thin_earlier: bool = False


class Config(Section, frozen=True):
    language: Language = "en"
    time_zone: str = ""
    clinic: Annotated[str, Meta(max_length=60)] = ""
    clinic_phone: Annotated[str, Meta(max_length=30)] = ""
    headset: HeadsetSettings = field(default_factory=HeadsetSettings)
    display: DisplaySettings = field(default_factory=DisplaySettings)
    pins: PinSettings = field(default_factory=PinSettings)
    web: WebSettings = field(default_factory=WebSettings)
    referral: ReferralSettings = field(default_factory=ReferralSettings)
    rehabilitation: RehabilitationSettings = field(default_factory=RehabilitationSettings)
    speech: SpeechSettings = field(default_factory=SpeechSettings)
    trainer: TrainerSettings = field(default_factory=TrainerSettings)
    sync: SyncSettings = field(default_factory=SyncSettings)
    backup: BackupSettings = field(default_factory=BackupSettings)
    storage: StorageSettings = field(default_factory=StorageSettings)

    def __post_init__(self) -> None:
        if self.time_zone:
            check_time_zone(self.time_zone)
        own = {f"pins.{name}": pin for name, pin in asdict(self.pins).items() if pin is not None}
        uses = own | self.display.pins()
        if self.trainer.pin is not None:
            uses["trainer.pin"] = self.trainer.pin
        pin, users = Counter(uses.values()).most_common(1)[0]
        if users > 1:
            first, *others = (name for name, used in uses.items() if used == pin)
            raise InputError(
                phrase(
                    "GPIO {pin} is used by both {first} and {second}; move one of them",
                    pin=pin,
                    first=first,
                    second=" and ".join(others),
                )
            )


def read_config(path: Path) -> Config:
    return read_toml(path, Config) if path.exists() else Config()
