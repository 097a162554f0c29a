"""One run of the programme: the daily check, each exercise, and the ending."""

from dataclasses import dataclass

from strokebox.appliance.panel.box import Box
from strokebox.appliance.panel.drawing.screen import Line, Screen
from strokebox.appliance.panel.drawing.session_screens import message
from strokebox.appliance.panel.hardware.controls import Button
from strokebox.appliance.panel.home.bouts import Ending, with_headset, without_headset
from strokebox.appliance.panel.home.check import DailyCheck
from strokebox.appliance.panel.home.coach import Coach
from strokebox.appliance.panel.home.ending import end_day
from strokebox.appliance.panel.home.help import feel_worse
from strokebox.appliance.panel.home.screens import with_picture
from strokebox.appliance.panel.panel import SessionRequest
from strokebox.core.phases import PAUSE
from strokebox.core.practice import Bout, Run, Tally, what_is_left
from strokebox.core.programme import Programme, Slot
from strokebox.core.protocol import Protocol
from strokebox.core.sides import BodySide
from strokebox.store import practice
from strokebox.store.alarms import standing_alarm
from strokebox.store.database import Database
from strokebox.store.patients import patient_by_id
from strokebox.store.programmes import programme_of


@dataclass(frozen=True)
class _Orders:
    """All that a phone may change while the day goes on."""

    programme: Programme | None
    weak_arm: BodySide | None
    has_alarm: bool


class TodaysRun:
    """Leads a person through today's programme.

    Each exercise is read anew from the programme and the log, so a pause needs no state.
    """

    def __init__(self, box: Box, database: Database, patient_id: int, run_id: int) -> None:
        self._box = box
        self._database = database
        self._patient_id = patient_id
        self._run_id = run_id
        self._has_headset = True
        self._is_seated = False
        self._coach: Coach | None = None  # of the last bout, until that is surely stored

    def run(self) -> None:
        check = DailyCheck(self._box, self._database, self._patient_id, self._run_id)
        while (ending := check.run()) == Ending.PAUSED:
            if not self._pause(is_checked=False):
                return
        if ending == Ending.OUTDATED:
            return
        self._has_headset = self._is_seated = ending == Ending.DONE
        try:
            while (step := self._exercise()) is not None:
                if step == Ending.PAUSED and not self._pause(is_checked=check.has_worked):
                    return
        finally:
            if self._coach:
                self._coach.save(waits=False)
        if not (self._orders().has_alarm or self._coach):
            self._end(is_checked=check.has_worked)

    def _save_bout(self) -> bool:
        """Make sure of the last bout, without which its exercise would come round for ever."""
        if self._coach and not self._coach.save():
            self._tell_unsaved()
            return False
        self._coach = None
        return True

    def _orders(self) -> _Orders:
        return _Orders(
            programme_of(self._database, self._patient_id),
            patient_by_id(self._database, self._patient_id).affected,
            standing_alarm(self._database, self._patient_id) is not None,
        )

    def _current_run(self, programme: Programme) -> Run | None:
        database = self._database
        run = practice.latest_run(database, self._patient_id)
        if run and run.programme != programme:
            patient = patient_by_id(database, self._patient_id)
            practice.change_run(database, patient, run.id, programme, self._box.clock.peek())
            return practice.latest_run(database, self._patient_id)
        return run

    def _exercise(self) -> Ending | None:
        """Do the next exercise. Return None if there is none, or if the day cannot go on."""
        orders = self._orders()
        if orders.has_alarm or not (self._save_bout() and orders.programme and orders.weak_arm):
            return None
        if (run := self._current_run(orders.programme)) is None:
            return None
        left = what_is_left(run, run.programme, orders.weak_arm, has_headset=self._has_headset)
        if not left:
            return None
        slot, protocol = next(iter(left.items()))
        coach = Coach(
            self._box,
            self._database,
            run.id,
            Bout(slot=slot, arm=orders.weak_arm),
            goal=run.goals.get(slot),
            earlier=Tally(run.bouts, orders.weak_arm).repetitions_of(slot),
        )
        self._coach = coach
        return self._do(slot, protocol.for_side(orders.weak_arm), coach, orders)

    def _do(self, slot: Slot, protocol: Protocol, coach: Coach, orders: _Orders) -> Ending:
        def is_outdated() -> bool:
            now = self._orders()
            exercises = [one.programme and one.programme.slots.get(slot) for one in (now, orders)]
            return now.has_alarm or now.weak_arm != orders.weak_arm or exercises[0] != exercises[1]

        if not (self._has_headset and orders.programme):
            return without_headset(self._box, protocol, coach, is_outdated)
        place = list(orders.programme.slots).index(slot) + 1
        request = SessionRequest(self._patient_id, protocol, day_id=self._run_id, exercise=place)
        ending, state = with_headset(
            self._box, self._database, request, coach, is_outdated, is_seated=self._is_seated
        )
        self._box.upload_soon()
        self._has_headset = ending != Ending.NO_HEADSET and not (state and state.unsaved_because)
        self._is_seated = ending != Ending.PAUSED
        return ending

    def _tell_unsaved(self) -> None:
        _ = self._box.translate
        panel = self._box.panel
        panel.sound("fault")
        panel.forget_presses()
        panel.read(message(_("Disk"), _("NOT saved"), _("Tell your therapist."), mood="alert"))

    def _pause(self, *, is_checked: bool) -> bool:
        """Show the paused screen, and return whether to go on."""
        box = self._box
        _ = self._box.translate
        lines = (
            Line(_("OK: go on"), "headline"),
            Line(_("Next: stop for today")),
            Line(_("Back: I feel worse")),
        )
        buttons = (_("Feel worse"), _("Stop"), _("Go on"))
        screen = with_picture(box, Screen(title=_("Paused"), lines=lines, buttons=buttons), PAUSE)
        box.panel.forget_presses()
        while not self._orders().has_alarm:
            box.panel.show(screen)
            button = box.panel.wait()
            if button == Button.OK:
                return True
            if button == Button.BACK:
                feel_worse(box, self._database, self._patient_id)
                break
            if button == Button.NEXT:
                self._end(is_checked=is_checked)
                break
        return False

    def _end(self, *, is_checked: bool) -> None:
        if not self._save_bout():
            return
        practice.finish_run(self._database, self._run_id)
        end_day(self._box, self._database, self._patient_id, is_checked=is_checked)
        self._box.tidy_soon()
