"""Uploading in the background of the daemon."""

import logging
import random
import threading
from collections.abc import Callable
from contextlib import suppress

from strokebox.core.clock import Clock
from strokebox.core.errors import StrokeboxError
from strokebox.core.phrases import phrase
from strokebox.site.config import Config
from strokebox.site.home import Home
from strokebox.store import outbox
from strokebox.store.database import Database
from strokebox.sync.secrets import read_secrets

LOOK_EVERY_S = 60.0  # for records that a command has added
_JOIN_S = 3.0
_FIRST_PAUSE_S = 5.0
# A box may be online for only a few minutes, and must not sleep through them.
_LONGEST_PAUSE_S = 120.0
_LONGEST_RETRY_AFTER_S = 3600.0

_log = logging.getLogger(__name__)


def pause_after(failures: int, retry_after_s: float, chance: random.Random) -> float:
    """Return the seconds to wait, by exponential backoff with jitter.

    Jitter keeps the boxes of a clinic from all returning at the same moment.
    """
    ceiling_s = min(_LONGEST_PAUSE_S, _FIRST_PAUSE_S * 2 ** min(failures, 10))
    return min(retry_after_s, _LONGEST_RETRY_AFTER_S) + chance.uniform(ceiling_s / 2, ceiling_s)


def _failed(error: Exception) -> str:
    """Say why. The text of an unexpected error may name a patient."""
    if isinstance(error, StrokeboxError):
        return str(error)
    return phrase("Uploading failed ({kind}).", kind=type(error).__name__)


class Uploader:
    """Sends the outbox in the background.

    It stands still while `is_recording`, and calls `changed` after each pass.
    """

    def __init__(
        self,
        home: Home,
        config: Config,
        clock: Clock,
        is_recording: Callable[[], bool],
        changed: Callable[[], None],
    ) -> None:
        self._home = home
        self._config = config
        self._clock = clock
        self._changing = threading.Lock()
        self._is_recording = is_recording
        self._changed = changed
        self._woken = threading.Event()
        self._stopping = False
        self._thread = threading.Thread(target=self._run, name="uploader", daemon=True)
        self._chance = random.SystemRandom()
        self._failures = 0
        self._not_before_s = 0.0
        self.in_hand = 0  # how many records were waiting when the pass that is under way began

    def start(self) -> None:
        if self._config.sync.url and not self._thread.is_alive():
            self._thread.start()

    def change_settings(self, write: Callable[[], Config]) -> None:
        """Write new settings between two passes, and try again at once.

        No pass may begin with one server's address and another's password.
        """
        with self._changing:
            self._config = write()
            self._failures = 0
            self._not_before_s = 0.0
            self.start()
        self.wake()

    def close(self) -> None:
        """Stop the thread.

        A request still under way is left behind, as an upload can be cut without harm.
        """
        self._stopping = True
        self.wake()
        if self._thread.is_alive():
            self._thread.join(_JOIN_S)

    def wake(self) -> None:
        self._woken.set()

    def _run(self) -> None:
        while not self._stopping:
            self._woken.wait(self.try_once())
            self._woken.clear()

    def _may_go_on(self) -> bool:
        return not (self._stopping or self._is_recording())

    def try_once(self) -> float:
        """Return how long to wait before the next try."""
        if (left_s := self._not_before_s - self._clock.monotonic()) > 0:
            return left_s
        if self._is_recording() or not self._config.sync.url:
            return LOOK_EVERY_S
        try:
            failure, retry_after_s = self._drain()
        except Exception as error:  # noqa: BLE001 - whatever happens, the next pass must come
            failure = _failed(error)
            retry_after_s = 0.0
        if not failure:
            self._failures = 0
            return LOOK_EVERY_S
        if self._failures == 0:
            _log.warning("%s", failure)
        self._not_before_s = self._clock.monotonic() + min(retry_after_s, _LONGEST_RETRY_AFTER_S)
        self._failures += 1
        return pause_after(self._failures - 1, retry_after_s, self._chance)

    def _drain(self) -> tuple[str, float]:
        with Database(self._home.path) as database:
            emulated_too = self._config.sync.upload_emulated
            if next(outbox.waiting(database, emulated_too=emulated_too), None) is None:
                return "", 0.0
            from strokebox.sync.drain import drain  # an offline box never loads an HTTP client

            try:
                self.in_hand = outbox.backlog(database, emulated_too=emulated_too).waiting
                with self._changing:
                    config = self._config
                    secrets = read_secrets(self._home.secrets_file)
                outcome = drain(database, config, secrets, self._clock, self._may_go_on)
            except Exception as error:
                with suppress(StrokeboxError):
                    database.remember("last_upload_error", _failed(error))
                raise
            finally:
                self.in_hand = 0
                self._changed()
        stopped = outcome.stopped_by
        return (str(stopped), stopped.retry_after_s) if stopped else ("", 0.0)
