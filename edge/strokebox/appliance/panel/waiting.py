"""Long work behind a screen."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

from strokebox.appliance.panel.drawing.screen import Screen
from strokebox.appliance.panel.panel import Panel

Done = TypeVar("Done")


def show_while(panel: Panel, screen: Screen, work: Callable[[], Done]) -> Done:
    """A slow stick or a large database can outlast the watchdog, so `work` gets a thread.

    It must open a database of its own. If the panel is interrupted, it goes on unwatched.
    """
    outcome: Future[Done] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:  # noqa: BLE001 - it is raised again by `result`
            outcome.set_exception(error)

    panel.show(screen)
    thread = threading.Thread(target=run, name="long-work", daemon=True)
    thread.start()
    while thread.is_alive():
        thread.join(1)
        panel.forget_presses()
    return outcome.result()
