"""One bout of the programme as it goes: what is counted, shown, heard and stored."""

from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import replace

from strokebox.appliance.panel.box import Box
from strokebox.appliance.panel.drawing import session_screens as screens
from strokebox.appliance.panel.drawing.screen import Line, Screen
from strokebox.appliance.panel.home.screens import with_picture
from strokebox.core.errors import DeviceError
from strokebox.core.phases import PAUSE, REST
from strokebox.core.practice import Bout
from strokebox.core.protocol import Step
from strokebox.reporting.programme import name_exercise
from strokebox.session.state import SessionState, Stage
from strokebox.store.database import Database
from strokebox.store.practice import save_bout

_SAVE_EVERY_S = 5.0  # of cued time. A repetition is stored at once
_HURRIED_WAIT_S = 1.0  # for another writer


class Coach:
    """Counts and stores one bout as it goes.

    `earlier` is what this exercise already has of its `goal`, from before a pause.
    """

    def __init__(
        self,
        box: Box,
        database: Database,
        run_id: int,
        bout: Bout,
        *,
        goal: int | None = None,
        earlier: int = 0,
    ) -> None:
        self._box = box
        self._database = database
        self._run_id = run_id
        self.bout = self._saved = bout
        self._goal = goal
        self._earlier = earlier
        self._bout_id: int | None = None
        self._session_id: int | None = None
        self._presses = box.panel.counter.total
        self._attempted_in: Step | None = None

    @property
    def _count(self) -> int:
        return self._earlier + self.bout.repetitions

    @property
    def _has_met_goal(self) -> bool:
        return self._goal is not None and self._count >= self._goal

    def is_done(self, state: SessionState) -> bool:
        """Tell whether the goal is met and that effort has ended."""
        return self._has_met_goal and state.step.phase == REST

    def follow(self, state: SessionState) -> None:
        """Take in what has happened since the last call."""
        _ = self._box.translate
        panel = self._box.panel
        had_met_goal = self._has_met_goal
        presses = panel.counter.total - self._presses
        self._presses += presses
        if state.stage == Stage.CHECK:
            return
        is_counted = self.bout.is_movement and state.step.phase != PAUSE
        is_attempt = state.attempt and state.step != self._attempted_in
        self._session_id = state.session_id
        self.bout = replace(
            self.bout,
            cued_s=state.elapsed_s,
            repetitions=self.bout.repetitions + presses * is_counted,
            attempts=self.bout.attempts + is_attempt,
            emulated=state.emulated,
        )
        if is_attempt:
            self._attempted_in = state.step
        if self._has_met_goal and not had_met_goal:
            panel.sound("goal")
            panel.say(_("Goal met!"))
        elif is_attempt or (presses and is_counted):
            panel.sound("count")
        is_due = self.bout.cued_s - self._saved.cued_s >= _SAVE_EVERY_S
        if is_due or replace(self.bout, cued_s=self._saved.cued_s) != self._saved:
            self.save(waits=False)

    def save(self, *, waits: bool = True) -> bool:
        """Store the bout so far, and return whether it is on the card.

        In a session it never waits for another writer.
        """
        if not (self.bout.cued_s or self._bout_id):
            return True
        database = self._database
        self._saved = self.bout
        with suppress(DeviceError), nullcontext() if waits else database.waiting_at_most(0):
            self._bout_id = save_bout(
                database, self._run_id, self.bout, self._bout_id, self._session_id
            )
            return self._bout_id is not None
        return False

    def hurrying(self) -> AbstractContextManager[None]:
        return self._database.waiting_at_most(_HURRIED_WAIT_S)

    def introduction(self) -> str:
        """Return what is said in the break before an exercise."""
        _ = self._box.translate
        slot = self.bout.slot
        words = [_("Now: {exercise}.").format(exercise=name_exercise(slot.kind, _))] if slot else []
        if self.bout.is_movement:
            words.append(f"{self._instruction()}.")
        if self._goal:
            words.append(_("Goal: {count}").format(count=self._goal) + ".")
        return " ".join(words)

    def _instruction(self) -> str:
        _ = self._box.translate
        has_own_button = self._box.config.pins.count is not None
        return _("Press the big button each time") if has_own_button else _("Press OK each time")

    def screen(self, state: SessionState) -> Screen:
        _ = self._box.translate
        screen = screens.live_screen(state, _, at_home=True)
        if not self.bout.is_movement or state.stage == Stage.CHECK or screen.mood == "alert":
            return screen
        if state.step.phase == PAUSE:
            told = replace(
                screen, lines=(Line(self._instruction(), "headline"),), picture="", bar=None
            )
            return with_picture(self._box, told, "press")
        goal = _("Goal met!") if self._has_met_goal else _("Goal: {count}").format(count=self._goal)
        return replace(
            screen,
            title=goal if self._goal and screen.mood == "plain" else screen.title,
            corner=str(self._count),
            is_count=True,
            bar=min(1.0, self._count / self._goal) if self._goal else screen.bar,
            buttons=(_("Pause"), "", "+1"),
        )
