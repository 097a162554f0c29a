"""A background thread with a bounded stop."""

import os
import select
import threading
from collections.abc import Callable

_JOIN_S = 5.0


class Worker:
    """A thread that can be woken from `select` to stop it, so that it never needs to poll."""

    def __init__(self, work: Callable[["Worker"], None], name: str) -> None:
        self._wake_read, self._wake_write = os.pipe()
        self.stopping = False
        self._thread = threading.Thread(target=work, args=(self,), name=name, daemon=True)
        self._thread.start()

    def wait(self, read: list[int], write: list[int], timeout_s: float | None) -> tuple[bool, bool]:
        """Wait on some descriptors. Return whether `read` can be read, and `write` written."""
        readable, writable, _ = select.select([*read, self._wake_read], write, [], timeout_s)
        return bool(set(read) & set(readable)), bool(writable)

    def stop(self) -> None:
        if self.stopping:
            return
        self.stopping = True
        os.write(self._wake_write, b"x")
        self._thread.join(_JOIN_S)
        if self._thread.is_alive():
            raise RuntimeError(f"The thread '{self._thread.name}' did not stop.")
        os.close(self._wake_read)
        os.close(self._wake_write)
