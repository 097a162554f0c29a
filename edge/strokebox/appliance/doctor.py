"""Checking a box. Each check returns what it found, or raises an error that says what to do."""

import fcntl
from collections.abc import Callable, Container, Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from strokebox.acquisition.headsets.discovery import open_headset
from strokebox.analysis.networks.loading import load_model
from strokebox.appliance.backups import is_backup_due, records_at_risk
from strokebox.appliance.diagnosis import Diagnosis
from strokebox.appliance.panel.drawing.screen import Line, Screen
from strokebox.appliance.panel.hardware.controls import Controls
from strokebox.appliance.panel.hardware.display import Display, open_device, renderer_for
from strokebox.appliance.panel.hardware.speaker import Speaker
from strokebox.core.clock import Clock, format_time
from strokebox.core.errors import DeviceError, InputError, StrokeboxError
from strokebox.core.phrases import phrase
from strokebox.core.recording import SignalInfo
from strokebox.reporting.faults import explain
from strokebox.reporting.language import translator
from strokebox.reporting.notes import word_note
from strokebox.session.protocol_files import protocol_files, read_protocol
from strokebox.site.backup_encryption import parse_recipient
from strokebox.site.config import Config
from strokebox.site.home import Home
from strokebox.store import outbox
from strokebox.store.database import LOW_DISK_MB, Database
from strokebox.sync.secrets import read_secrets

HWMON = Path("/sys/class/hwmon")


class CautionError(StrokeboxError):
    """The box works, but someone should know of this."""


def describe_headset(info: SignalInfo) -> str:
    return (
        f"{'Emulated ' if info.emulated else ''}{info.source}, "
        f"{len(info.sites)} channels at {info.rate_hz:g} Hz"
    )


def is_daemon_running(home: Home) -> bool:
    if not home.daemon_lock.exists():
        return False
    with home.daemon_lock.open() as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
    return False


@dataclass
class Doctor:
    home: Home
    clock: Clock
    hwmon: Path = HWMON
    config: Config = Config()  # noqa: RUF009 - it is frozen

    def examine(self, skipping: Container[str] = ()) -> Iterator[Diagnosis]:
        checks: dict[str, Callable[[], str]] = {
            "configuration": self._configuration,
            "headset": self._headset,
            "display": self._display,
            "pins": self._pins,
            "speaker": self._speaker,
            "models": self._models,
            "disk": self._disk,
            "database": self._database,
            "clock": self._clock,
            "power": self._power,
            "uploads": self._uploads,
            "backups": self._backups,
        }
        for name, check in checks.items():
            if name in skipping:
                continue
            try:
                yield Diagnosis(name, "ok", check())
            except StrokeboxError as error:
                yield Diagnosis(
                    name, "warning" if isinstance(error, CautionError) else "failed", explain(error)
                )

    def _configuration(self) -> str:
        self.config = self.home.config()
        for path in protocol_files(self.home.protocols).values():
            read_protocol(path)
        if self.home.config_file.exists():
            return str(self.home.config_file)
        return f"{self.home.config_file} (not there, so the defaults apply)"

    def _headset(self) -> str:
        with closing(open_headset(self.config.headset, self.clock)) as headset:
            return describe_headset(headset.info)

    def _leave_to_the_daemon(self) -> None:
        if is_daemon_running(self.home):
            raise CautionError(
                phrase(
                    "Not checked, as the daemon has it. Choose Upkeep, then Self-test, on the box."
                )
            )

    def _display(self) -> str:
        self._leave_to_the_daemon()
        settings = self.config.display
        _ = translator(self.config.language)
        words = _("Display test")
        device = open_device(settings)
        with closing(Display(renderer_for(settings), lambda: device, self.clock)) as display:
            display.show(Screen(title="Strokebox", lines=(Line(words, "headline"),)))
            if display.failure:
                raise DeviceError(
                    phrase(
                        "The display opens but cannot be drawn on ({reason}). Check its wires.",
                        reason=display.failure,
                    )
                )
            self.clock.sleep(1)
        if settings.kind == "st7789" and sorted(settings.size) not in ([240, 240], [240, 320]):
            raise CautionError(
                phrase("The picture may be shifted. Use an ST7789 of 240x240 or 320x240.")
            )
        return f"{settings.kind}. It should have shown '{words}'; if not, check its wires."

    def _pins(self) -> str:
        self._leave_to_the_daemon()
        Controls(self.config.pins, lambda _: None, self.clock).close()
        return "The pins of the buttons, the buzzer and the LED are free."

    def _speaker(self) -> str:
        settings = self.config.speech
        _ = translator(self.config.language)
        if not settings.enabled:
            return "Speech is switched off."
        try:
            Speaker(settings, self.config.language).speak(words := _("Close your eyes"))
        except DeviceError as error:
            raise CautionError(
                phrase("There are no spoken cues. {reason}", reason=error)
            ) from error
        return f"It should have said '{words}'; if not, check its volume."

    def _models(self) -> str:
        library = self.home.library()
        if library.notes:
            raise InputError(word_note(library.notes[0]) + " Or run: strokebox model rollback")
        if not (library.bundles and library.references):
            raise InputError(
                phrase("The shipped models or references are missing. Install Strokebox again.")
            )
        for folder, _ in library.bundles:
            load_model(folder)
        return (
            f"{len(library.bundles)} models pass their checks, "
            f"and {len(library.references)} references open."
        )

    def _disk(self) -> str:
        with Database(self.home.path) as database:
            free_mb = database.free_mb()
        if free_mb < LOW_DISK_MB:
            raise DeviceError(
                phrase(
                    "Only {size} MB are free. Make a backup, then erase old patients or use a "
                    "larger card.",
                    size=free_mb,
                )
            )
        return f"{free_mb} MB are free; a session takes under 1 MB."

    def _database(self) -> str:
        with Database(self.home.path) as database:
            if database.value("PRAGMA integrity_check") != "ok":
                raise DeviceError(
                    phrase("It fails its integrity check.") + " Run: strokebox restore BACKUP"
                )
            count = database.value(
                "SELECT count(*) FROM sessions JOIN patients ON patients.id = patient "
                "WHERE NOT demo"
            )
        if damaged := sorted(self.home.path.glob("*.damaged-*.db")):
            raise CautionError(
                phrase(
                    "A damaged database was set aside as {path}. Restore a backup, then move "
                    "that file away.",
                    path=damaged[-1],
                )
            )
        return f"It passes its integrity check. Sessions: {count}"

    def _clock(self) -> str:
        now = format_time(self.clock.now().isoformat())
        if not self.clock.trusted:
            raise CautionError(
                phrase(
                    "{time} is not verified by a network. Connect the box, or set it on the "
                    "phone page under Status.",
                    time=now,
                )
            )
        return now

    def _power(self) -> str:
        alarms = [
            (name.parent / "in0_lcrit_alarm").read_text().strip()
            for name in self.hwmon.glob("*/name")
            if name.read_text().strip() == "rpi_volt"
        ]
        if not alarms:
            raise CautionError(phrase("Not checked: only a Raspberry Pi reports undervoltage."))
        if "1" in alarms:
            raise DeviceError(
                phrase(
                    "The supply's voltage is too low, which can corrupt the card. Use a stronger "
                    "supply or a shorter cable."
                )
            )
        return "There is no undervoltage now."

    def _backups(self) -> str:
        settings = self.config.backup
        if settings.public_key:
            parse_recipient(settings.public_key)
        with Database(self.home.path) as database:
            found = phrase(
                "Records that are in no backup: {count}.", count=records_at_risk(database)
            )
            if is_backup_due(database, settings, self.clock):
                raise CautionError(found + " Plug in the stick, and run: strokebox backup")
        return f"{found} Backups are {'' if settings.public_key else 'not '}encrypted."

    def _uploads(self) -> str:
        # The daemon imports this module, and an offline box need not hold an HTTP client.
        from strokebox.sync.client import Client
        from strokebox.sync.stick_files import parse_public_key

        settings = self.config.sync
        secrets = read_secrets(self.home.secrets_file)
        if settings.public_key:
            parse_public_key(settings.public_key)
        if settings.url:
            Client(settings, secrets, self.clock).close()
        with Database(self.home.path) as database:
            backlog = outbox.backlog(database, emulated_too=settings.upload_emulated)
        if backlog.parked or (backlog.waiting and backlog.last_error):
            raise CautionError(
                phrase("Some records are stuck.") + " See why with: strokebox sync --status"
            )
        if settings.site and settings.identifiers == "pseudonymous" and not secrets.site_key:
            raise CautionError(
                phrase(
                    "With no site_key in secrets.toml, pseudonyms can be guessed. Set one before "
                    "the first upload."
                )
            )
        return (
            f"Waiting: {backlog.waiting}"
            if settings.url or settings.public_key
            else "No server or stick is set."
        )
