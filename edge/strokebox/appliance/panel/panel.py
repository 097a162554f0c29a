"""The LCD and the buttons as the work loop uses them: show something, and wait for a press."""

import queue
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from strokebox.appliance.panel.controls import Button, Controls, Light
from strokebox.appliance.panel.display import Display
from strokebox.appliance.panel.screen import Screen, paginate
from strokebox.appliance.panel.tones import tune_for
from strokebox.core.protocol import Protocol
from strokebox.core.signs import Signs
from strokebox.reporting.wording import Translate

_LONGEST_WAIT_S = 20.0


@dataclass(frozen=True)
class SessionRequest:
    """A session to run. The protocol already has its sides."""

    patient_id: int
    protocol: Protocol
    signs: Signs
    adds_to: int | None = None  # a borderline session


class Interruption(BaseException):
    """Leaves whatever is on the panel: to run `request`, or, with none, to stop the daemon."""

    def __init__(self, request: SessionRequest | None = None) -> None:
        self.request = request


class Panel:
    """Only `press`, `interrupt` and `nudge` may be called from another thread or a signal handler.

    `alive` is called on each turn of the work loop, so that a watchdog watches the real work.
    It returns how soon it must be called again.
    """

    def __init__(
        self, display: Display, translate: Translate, alive: Callable[[], float | None]
    ) -> None:
        self.display, self._translate, self._alive = display, translate, alive
        self.controls: Controls | None = None
        self._events: queue.SimpleQueue[Button | Interruption | None] = queue.SimpleQueue()
        self.screen, self.screens_shown = Screen(title="Strokebox"), 0
        self.tune, self.tunes_played = tune_for("rest"), 0
        self.in_session = False

    def press(self, button: Button) -> None:
        self._events.put(button)

    def interrupt(self, request: SessionRequest | None = None) -> None:
        self._events.put(Interruption(request))

    def nudge(self) -> None:
        """End the present wait, so that a screen can be brought up to date."""
        self._events.put(None)

    def pages(self, *screens: Screen) -> list[Screen]:
        return [page for screen in screens for page in paginate(screen, self.display.renderer)]

    def show(self, screen: Screen) -> None:
        """Show as much of a screen as fits on one page."""
        page = screen if screen == self.screen else self.pages(screen)[0]
        if page != self.screen:
            self.screen = page
            self.screens_shown += 1
        self.display.show(page)

    def sound(self, name: str) -> None:
        self.tune = tune_for(name)
        self.tunes_played += 1
        if self.controls:
            self.controls.play(self.tune)

    def light(self, state: Light) -> None:
        if self.controls:
            self.controls.light("fault" if self.display.failure else state)

    def wait(self, timeout_s: float = _LONGEST_WAIT_S) -> Button | None:
        try:
            event = self._events.get(timeout=min(timeout_s, self._alive() or timeout_s))
        except queue.Empty:
            return None
        if not isinstance(event, Interruption):
            return event
        if event.request and self.in_session:
            return None  # a second tap on the phone must not end the session that the first began
        raise event

    def forget_presses(self) -> None:
        """A press made before a screen appeared is no answer to it."""
        for _ in range(self._events.qsize() + 1):
            self.wait(0)

    def reading_pages(self, *screens: Screen) -> list[Screen]:
        _, pages = self._translate, self.pages(*screens)
        return [
            replace(
                page,
                corner=f"{number}/{len(pages)}" if len(pages) > 1 else "",
                buttons=(_("Back"), "", _("More") if number < len(pages) else _("OK")),
            )
            for number, page in enumerate(pages, start=1)
        ]

    def read(self, *screens: Screen) -> bool:
        """Page through the screens. Return whether the reader went on past the last."""
        pages, place = self.reading_pages(*screens), 0
        while 0 <= place < len(pages):
            self.show(pages[place])
            if button := self.wait():
                place += -1 if button == Button.BACK else 1
        return place > 0

    def choose(
        self, screen: Screen | Callable[[], Screen], options: Sequence[str], selected: int = 0
    ) -> int | None:
        """Return the chosen place, or None for Back. A function is called at each nudge."""
        _ = self._translate
        while True:
            heading = screen() if callable(screen) else screen
            corner = heading.corner or (
                f"{selected + 1}/{len(options)}" if len(options) > 3 else ""
            )
            buttons = (_("Back"), _("Next"), _("OK"))
            self.show(
                replace(
                    heading,
                    options=tuple(options),
                    selected=selected,
                    corner=corner,
                    buttons=buttons,
                )
            )
            button = self.wait()
            if button == Button.NEXT:
                selected = (selected + 1) % len(options)
            elif button:
                return selected if button == Button.OK else None
