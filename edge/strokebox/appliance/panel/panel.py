"""The LCD and the buttons as the work loop uses them: show something, and wait for a press."""

import math
import queue
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import TypeVar

from strokebox.appliance.panel.drawing.screen import Screen, paginate
from strokebox.appliance.panel.hardware.controls import Button, Controls, Light
from strokebox.appliance.panel.hardware.display import Display
from strokebox.appliance.panel.hardware.repetitions import RepetitionCounter
from strokebox.appliance.panel.hardware.speaker import Speaker
from strokebox.appliance.panel.hardware.tones import tune_for
from strokebox.appliance.panel.hardware.trainer import Trainer
from strokebox.core.protocol import Protocol
from strokebox.dsp.memory import release_freed_memory
from strokebox.reporting.wording import Translate

_LONGEST_WAIT_S = 20.0
_Answer = TypeVar("_Answer")
IDLE_S = 300.0
_SETTLE_S = 0.8  # longer than a double press


@dataclass(frozen=True)
class SessionRequest:
    """A session to run. The protocol already has its sides."""

    patient_id: int
    protocol: Protocol
    visit_id: int | None = None
    adds_to: int | None = None  # a borderline session
    day_id: int | None = None  # of a home programme, whose sessions start by themselves
    exercise: int | None = None


class Interruption(BaseException):
    """Leaves whatever is on the panel: to run `request`, or, with none, to stop the daemon."""

    def __init__(self, request: SessionRequest | None = None) -> None:
        self.request = request


class IdleTimeout(BaseException):
    """No one is there, so the box returns to its home screen, which shows no patient."""


class Silence(BaseException):
    """A question that had to be answered was not."""


@dataclass(frozen=True)
class _FromPhone:
    button: Button


class _Outdated(BaseException):
    """Leaves the screens that show what `read` has found changed."""

    def __init__(self, read: Callable[[], object]) -> None:
        self.read = read


class Panel:
    """The display, buttons and sounds, as the screens use them.

    Only the presses, `offer`, `interrupt` and `nudge` may be called from another thread. `alive` is
    called on each turn of the work loop, so that a watchdog watches the real work. It returns how
    soon it must be called again.
    """

    def __init__(
        self, display: Display, translate: Translate, alive: Callable[[], float | None]
    ) -> None:
        self.display = display
        self.translate = translate
        self._alive = alive
        self.controls: Controls | None = None
        self.speaker: Speaker | None = None
        self.trainer: Trainer | None = None
        self.counter = RepetitionCounter(display.clock)
        self.household_screen: Screen | None = None  # what is on show, unless it is for staff
        self._is_at_home = False
        self._last_back_s = -_SETTLE_S
        self.reads_aloud = False  # every screen, for someone who cannot read
        self._events = queue.SimpleQueue[Button | _FromPhone | Interruption | None]()
        self._needs_hand = False
        self.screen = Screen(title="Strokebox")
        self.screens_shown = 0
        self.tune = tune_for("rest")
        self.tunes_played = 0
        self.in_session = False
        self.patient = ""  # named on every screen
        self.is_holding = False  # what is on show must not be taken away before it is read
        self.is_asking = False
        self._shown_s = self._deaf_until_s = 0.0
        self._offering = threading.Lock()
        self._offered: SessionRequest | None = None
        self._is_offer_taken = False
        self._watched: dict[Callable[[], object], object] = {}

    def press(self, button: Button) -> None:
        self._events.put(button)

    def press_from_phone(self, button: Button) -> None:
        if button == Button.OK and self.controls is None:  # it is then the only button
            self.counter.contact(is_closed=True)
        self._events.put(_FromPhone(button))

    @contextmanager
    def at_home(self, is_at_home: bool = True) -> Iterator[None]:
        """Speak every screen, let any paired phone see it, and take a shaky Back as one press."""
        before = self._is_at_home, self.reads_aloud
        self._is_at_home = self.reads_aloud = is_at_home
        try:
            yield
        finally:
            self._is_at_home, self.reads_aloud = before

    @contextmanager
    def by_hand(self) -> Iterator[None]:
        """Take only Back from a phone, unless the box has no buttons of its own."""
        before = self._needs_hand
        self._needs_hand = self.controls is not None
        try:
            yield
        finally:
            self._needs_hand = before

    def interrupt(self) -> None:
        """Stop the daemon."""
        self._events.put(Interruption())

    def offer(self, request: SessionRequest) -> bool:
        """Offer a session, and return whether the box takes it. It takes one, when it is free."""
        with self._offering:
            if self._offered or not self._is_free:
                return False
            self._offered = request
        self.nudge()
        return True

    @property
    def _is_free(self) -> bool:
        return not (self.in_session or self.is_holding or self.is_asking)

    def _take_offer(self) -> None:
        """Leave the present screen for the session that was offered. It stays taken till `busy`."""
        if self._offered and self._is_free and not self._is_offer_taken:
            self._is_offer_taken = True
            self._deaf_until_s = self.display.clock.monotonic() + _SETTLE_S
            raise Interruption(self._offered)

    def end_offer(self) -> None:
        if self._is_offer_taken:
            self._offered = None
            self._is_offer_taken = False

    @contextmanager
    def asking(self) -> Iterator[None]:
        """Mark a question as open, so that no phone takes the panel from whoever is answering."""
        before = self.is_asking
        self.is_asking = True
        try:
            yield
        finally:
            self.is_asking = before

    def nudge(self) -> None:
        """End the present wait, so that a screen can be brought up to date."""
        self._events.put(None)

    @contextmanager
    def until_changed(self, read: Callable[[], object]) -> Iterator[None]:
        """Leave the block as soon as `read` gives something else, as after a phone's correction."""
        self._watched[read] = read()
        try:
            yield
        except _Outdated as outdated:
            if outdated.read is not read:
                raise
        finally:
            del self._watched[read]

    def _leave_if_outdated(self) -> None:
        for read, shown in self._watched.items():
            if read() != shown:
                self._deaf_until_s = self.display.clock.monotonic() + _SETTLE_S
                raise _Outdated(read)

    @contextmanager
    def about(self, patient: str) -> Iterator[None]:
        before = self.patient
        self.patient = patient
        try:
            yield
        finally:
            self.patient = before

    @contextmanager
    def holding(self) -> Iterator[None]:
        """Hold a screen until it is answered.

        Neither the time, nor the phone, nor the second half of a double press ends this.
        """
        before = self.is_holding
        self.is_holding = True
        self._deaf_until_s = self.display.clock.monotonic() + _SETTLE_S
        try:
            yield
        finally:
            self.is_holding = before

    @contextmanager
    def busy(self) -> Iterator[None]:
        """Mark a session as running: the phone can start no other, and uploads wait."""
        before = self.in_session
        self.in_session = True
        self.end_offer()
        try:
            yield
        finally:
            if self.trainer:
                self.trainer.off()
            self.in_session = before
            self.light("ready")
            release_freed_memory()

    def pages(self, *screens: Screen) -> list[Screen]:
        named = (replace(screen, patient=self.patient) for screen in screens)
        return [page for screen in named for page in paginate(screen, self.display.renderer)]

    def show(self, screen: Screen) -> None:
        """Show as much of a screen as fits on one page."""
        _ = self.translate
        screen = replace(screen, patient=self.patient)
        page = screen if screen == self.screen else self.pages(screen)[0]
        self.household_screen = page if self._is_at_home else None
        if page != self.screen:
            if self.reads_aloud and not self.in_session:
                is_unanswered = page.options and page.selected is None
                how = _("Press Next to choose.") if is_unanswered else ""
                self.say(f"{page.aloud_after(self.screen)} {how}".strip())
            self.screen = page
            self.screens_shown += 1
            self._shown_s = self.display.clock.monotonic()
        self.display.show(page)

    def sound(self, name: str) -> None:
        self.tune = tune_for(name)
        self.tunes_played += 1
        if self.controls:
            self.controls.play(self.tune)

    def say(self, words: str) -> None:
        if self.speaker and words:
            self.speaker.say(words)

    @contextmanager
    def reading_aloud(self) -> Iterator[None]:
        before = self.reads_aloud
        self.reads_aloud = True
        try:
            yield
        finally:
            self.reads_aloud = before

    def light(self, state: Light) -> None:
        if self.controls:
            self.controls.light("fault" if self.display.failure else state)

    def wait(self, timeout_s: float = _LONGEST_WAIT_S) -> Button | None:
        self._take_offer()
        self._leave_if_outdated()
        try:
            event = self._events.get(timeout=min(timeout_s, self._alive() or timeout_s))
        except queue.Empty:
            is_idle = timeout_s and self.display.clock.monotonic() - self._shown_s > IDLE_S
            if is_idle and not (self.is_holding or self.in_session):
                self._shown_s = self.display.clock.monotonic()
                raise IdleTimeout from None
            return None
        if isinstance(event, Interruption):
            raise event
        if isinstance(event, _FromPhone):
            event = None if self._needs_hand and event.button != Button.BACK else event.button
        now_s = self.display.clock.monotonic()
        if event == Button.BACK:
            if self._is_at_home and now_s - self._last_back_s < _SETTLE_S:
                return None  # or leaving a menu with a double press would call for help
            self._last_back_s = now_s
        return event if now_s >= self._deaf_until_s else None

    def _wait_until(self, deadline_s: float) -> Button | None:
        """Wait as `wait` does, but raise `Silence` once the box's clock has passed a deadline."""
        if (left_s := deadline_s - self.display.clock.monotonic()) <= 0:
            raise Silence
        return self.wait(min(left_s, _LONGEST_WAIT_S))

    def press_within(self, seconds: float) -> Button | None:
        """Wait for a press, through any nudges. Return None if there is none in time."""
        deadline_s = self.display.clock.monotonic() + seconds
        button = None
        with suppress(Silence):
            while button is None:
                button = self._wait_until(deadline_s)
        return button

    def forget_presses(self) -> None:
        """Drop the waiting presses, as one made before a screen appeared is no answer to it."""
        for _ in range(self._events.qsize() + 1):
            self.wait(0)

    def reading_pages(self, *screens: Screen) -> list[Screen]:
        _ = self.translate
        pages = self.pages(*screens)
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
        pages = self.reading_pages(*screens)
        place = 0
        while 0 <= place < len(pages):
            self.show(pages[place])
            if button := self.wait():
                place += -1 if button == Button.BACK else 1
        return place > 0

    def choose(
        self,
        screen: Screen | Callable[[], Screen],
        options: Sequence[str],
        selected: int | None = 0,
        *,
        patience_s: float = math.inf,
    ) -> int | None:
        """Return the chosen place, or None for Back. A function is called at each nudge.

        With nothing `selected`, OK does nothing, so that a double press cannot answer. After
        `patience_s` with no press, it raises `Silence`.
        """
        _ = self.translate
        pressed_s = self.display.clock.monotonic()
        while True:
            heading = screen() if callable(screen) else screen
            corner = heading.corner or (
                f"{selected + 1}/{len(options)}"
                if len(options) > 3 and selected is not None
                else ""
            )
            buttons = (_("Back"), _("Next"), "" if selected is None else _("OK"))
            self.show(
                replace(
                    heading,
                    options=tuple(options),
                    selected=selected,
                    corner=corner,
                    buttons=buttons,
                )
            )
            if button := self._wait_until(pressed_s + patience_s):
                pressed_s = self.display.clock.monotonic()
            if button == Button.NEXT:
                selected = 0 if selected is None else (selected + 1) % len(options)
            elif button == Button.BACK:
                return None
            elif button and selected is not None:
                return selected

    def ask(self, screen: Screen, answers: Mapping[_Answer, str]) -> _Answer | None:
        """Ask a question with no answer chosen beforehand."""
        with self.asking():
            place = self.choose(screen, list(answers.values()), None)
        return None if place is None else list(answers)[place]
