"""What the daemon sees to by itself: the clock, dates, erasures, old figures and thinning."""

import itertools
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress

from strokebox.core.clock import Clock
from strokebox.core.errors import StrokeboxError
from strokebox.session.remeasuring import remeasuring_steps
from strokebox.site.home import Home
from strokebox.store.database import Database
from strokebox.store.erasure import erasure_steps, keep_reserve
from strokebox.store.figures import list_outdated
from strokebox.store.redating import redate_records
from strokebox.store.thinning import Rule, thinning_steps

_JOIN_S = 3.0
_LOOK_EVERY_S = 5.0  # a session turns the work loop ten times a second


def _is_recording(database: Database) -> bool:
    return bool(database.value("SELECT 1 FROM sessions WHERE status = 'recording'"))


class Housekeeper:
    """Does the daemon's unattended chores, unlike upkeep, which a person does at the buttons.

    It works on a thread of its own, so that nothing it does can hold up a referral.
    """

    def __init__(self, home: Home, clock: Clock, changed: Callable[[], None]) -> None:
        self._home = home
        self._clock = clock
        self._changed = changed
        self._is_stopping = False
        self._next_look_s = 0.0
        self._was_synchronised = False
        self._thread: threading.Thread | None = None

    def start(self) -> None:
        self._was_synchronised = self._clock.moment().from_network
        self._thread = threading.Thread(target=self.tidy, name="housekeeper", daemon=True)
        self._thread.start()

    def watch_clock(self) -> None:
        """Notice that the network has set the date. Until then, this writes nothing."""
        if (now_s := self._clock.monotonic()) < self._next_look_s:
            return
        self._next_look_s = now_s + _LOOK_EVERY_S
        if self._clock.is_synchronised != self._was_synchronised or self._clock.has_jumped():
            self.start()

    def tidy(self) -> None:
        with suppress(StrokeboxError), Database(self._home.path) as database:
            keep_reserve(self._home.path)
            redate_records(database, self._clock)
            self._changed()
            for _ in itertools.chain(erasure_steps(database), self._signal_steps(database)):
                if self._is_stopping:
                    return

    def _signal_steps(self, database: Database) -> Iterator[int]:
        """Measure older sessions again, and only then thin them.

        That gives way to a live session, which needs the memory, and goes on at the next start.
        """
        for session_id in list_outdated(database):
            if _is_recording(database):
                return
            yield from remeasuring_steps(database, [session_id])
        yield from self._thinning_steps(database)

    def _thinning_steps(self, database: Database) -> Iterator[int]:
        """Thin old exercise signal, unless the settings forbid it or have a mistake.

        The mistake may be in the very line that turns this off.
        """
        usable = self._home.usable_config()
        if (storage := usable.config.storage).thin and not usable.mistake:
            rule = Rule(
                most_mb=storage.most_mb,
                least_free_mb=storage.least_free_mb,
                keep_days=storage.keep_days,
                includes_earlier=storage.thin_earlier,
            )
            yield from thinning_steps(database, rule)

    def close(self) -> None:
        self._is_stopping = True
        self._clock.moment()  # so that the next boot knows how long this one ran
        if self._thread:
            self._thread.join(_JOIN_S)
