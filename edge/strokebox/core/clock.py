"""Time, behind one seam so that tests need not wait for it."""

import time
import uuid
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

import msgspec

from strokebox.core.disk import write_whole
from strokebox.core.errors import StrokeboxError
from strokebox.core.moments import ONE_STAY_S, Moment, Span, between, is_surely_within
from strokebox.core.text import read_json

# systemd-timesyncd makes this file once the network has set the clock. Both vanish at each boot.
_SYNCHRONISED = Path("/run/systemd/timesync/synchronized")
_BOOT_ID = Path("/proc/sys/kernel/random/boot_id")
# Unlike the plain monotonic clock, this one goes on while a laptop sleeps.
_SINCE_BOOT = getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC)
_SLACK_S = 60.0  # times are shown in whole minutes


def format_time(moment: str) -> str:
    """Show a stored time in the box's own time zone, which is named."""
    return datetime.fromisoformat(moment).astimezone().strftime("%Y-%m-%d %H:%M %Z")


def format_day(moment: str, is_trusted: bool) -> str:
    """Show a stored time's local date. A question mark means an unverified clock."""
    return format_time(moment)[:10] + ("" if is_trusted else "?")


def format_day_and_time(moment: str, is_trusted: bool) -> str:
    """Show a stored time briefly, for the LCD. A question mark means an unverified clock."""
    return format_time(moment)[5:16] + ("" if is_trusted else "?")


@dataclass(frozen=True, kw_only=True)
class _Reading:
    """All of the box's clocks at one instant."""

    counter: str
    counted_s: float
    boot: str
    monotonic_s: float
    system_s: float
    from_network: bool
    correction_s: float | None = None  # a phone's time, less the monotonic one


class Clock:
    """The real clock. With a `file` to keep it in, its count of seconds outlasts a power cut."""

    def __init__(self, file: Path | None = None) -> None:
        self._file = file
        self._last: _Reading | None = None
        self._is_kept = False

    def monotonic(self) -> float:
        return time.clock_gettime(_SINCE_BOOT)

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)

    def system_time_s(self) -> float:
        return time.time()

    @property
    def is_synchronised(self) -> bool:
        return _SYNCHRONISED.exists()

    @property
    def boot(self) -> str:
        """Monotonic times can be compared only while this stays the same."""
        return _BOOT_ID.read_text().strip() if _BOOT_ID.exists() else ""

    def now(self) -> datetime:
        return _date_of(self._read())

    @property
    def trusted(self) -> bool:
        return _moment_of(self._read()).trusted

    def peek(self) -> Moment:
        """Return the present, to measure with. It writes nothing."""
        return _moment_of(self._read())

    def moment(self) -> Moment:
        """Return the present, to store with a record."""
        reading = self._read()
        last = self._last if self._is_kept else None
        if last is None or reading.counted_s - last.counted_s >= _SLACK_S or self.has_jumped():
            kept = self._load()
            if kept and kept.boot == reading.boot and reading.correction_s is None:
                reading = replace(reading, correction_s=kept.correction_s)  # by another program
            self._keep(reading)
        return _moment_of(reading)

    def since(self, moment: Moment) -> Span:
        return between(moment, self.peek())

    def is_recent(self, moment: Moment) -> bool:
        """Tell whether it is surely within one stay at the clinic."""
        return is_surely_within(ONE_STAY_S, moment, self.peek())

    def has_jumped(self) -> bool:
        """Tell whether the system's date has been set since the last `moment`."""
        now = self._read()
        last = self._last or now
        drift_s = (now.system_s - last.system_s) - (now.monotonic_s - last.monotonic_s)
        return abs(drift_s) >= _SLACK_S or now.from_network != last.from_network

    def set(self, date: datetime) -> None:
        """Keep time from `date` until the next boot. Setting the system's clock needs root."""
        reading = self._read()
        self._keep(replace(reading, correction_s=date.timestamp() - reading.monotonic_s))

    def redate(self, moment: Moment) -> Moment:
        """Give a moment of this boot the date that the clock, now that it is set, implies."""
        now = self.peek()
        if not now.trusted or moment.from_network or not now.boot or moment.boot != now.boot:
            return moment
        implied = now.earlier_by(between(moment, now).seconds)
        is_near = abs((implied.date - moment.date).total_seconds()) < _SLACK_S
        at = moment.at if is_near else implied.at
        return replace(moment, at=at, trusted=True, from_network=now.from_network)

    def _read(self) -> _Reading:
        now = _Reading(
            counter="",
            counted_s=0.0,
            boot=self.boot,
            monotonic_s=self.monotonic(),
            system_s=self.system_time_s(),
            from_network=self.is_synchronised,
        )
        last = self._last = self._last or self._load() or replace(now, counter=uuid.uuid4().hex)
        if last.boot == now.boot and last.monotonic_s <= now.monotonic_s + _SLACK_S:
            counted_s = last.counted_s + now.monotonic_s - last.monotonic_s
            return replace(
                now, counter=last.counter, counted_s=counted_s, correction_s=last.correction_s
            )
        # The system's date stands still while a Pi is off, so it never runs ahead, unless the
        # network has put it right in between.
        was_put_right = now.from_network and not last.from_network
        gap_s = 0.0 if was_put_right else max(0.0, now.system_s - last.system_s)
        self._last = replace(now, counter=last.counter, counted_s=last.counted_s + gap_s)
        self._is_kept = False
        return self._last

    def _load(self) -> _Reading | None:
        with suppress(StrokeboxError):
            return read_json(self._file, _Reading) if self._file else None
        return None

    def _keep(self, reading: _Reading) -> None:
        self._last = reading
        self._is_kept = True
        if self._file:
            with suppress(StrokeboxError):  # a failing card must not stop a referral
                write_whole(self._file, msgspec.json.encode(reading))


def _date_of(reading: _Reading) -> datetime:
    if reading.correction_s is None or reading.from_network:
        return datetime.fromtimestamp(reading.system_s, UTC)
    return datetime.fromtimestamp(reading.monotonic_s + reading.correction_s, UTC)


def _moment_of(reading: _Reading) -> Moment:
    return Moment(
        at=_date_of(reading).isoformat(timespec="seconds"),
        trusted=reading.from_network or reading.correction_s is not None,
        boot=reading.boot,
        monotonic_s=reading.monotonic_s,
        from_network=reading.from_network,
        counter=reading.counter,
        counted_s=reading.counted_s,
    )
