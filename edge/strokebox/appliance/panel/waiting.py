"""Long work behind a screen."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

from strokebox.appliance.panel.drawing.screen import Screen
from strokebox.appliance.panel.hardware.controls import Button
from strokebox.appliance.panel.panel import Panel

Done = TypeVar("Done")
_LOOK_EVERY_S = 0.1


def show_while(panel: Panel, screen: Screen, work: Callable[[], Done]) -> Done:
    """Show a screen while `work` runs, and return its result.

    A slow stick or a large database can outlast the watchdog, so `work` gets a thread. It must open
    a database of its own. If the panel is interrupted, it goes on unwatched.
    """
    panel.show(screen)
    outcome = _begin(work)
    while not wait([outcome], 1).done:
        panel.forget_presses()
    panel.forget_presses()
    return outcome.result()


def show_until_back(panel: Panel, screen: Screen, work: Callable[[], None]) -> bool:
    """Show a screen while `work` runs, and return whether it ended.

    Back leaves it unwatched, as a patient may have come in.
    """
    panel.show(screen)
    outcome = _begin(work)
    while not wait([outcome], _LOOK_EVERY_S).done:
        if panel.wait(0) == Button.BACK:
            return False
    outcome.result()
    return True


def _begin(work: Callable[[], Done]) -> Future[Done]:
    outcome: Future[Done] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:  # noqa: BLE001 - it is raised again by `result`
            outcome.set_exception(error)

    threading.Thread(target=run, name="long-work", daemon=True).start()
    return outcome
