"""The minute of rest that begins a day, and waking someone who may have dozed through it."""

from contextlib import suppress

from strokebox.analysis.finding.change import is_whole_head, was_dozing
from strokebox.appliance.panel.box import Box
from strokebox.appliance.panel.drawing.screen import Line, Screen
from strokebox.appliance.panel.hardware.controls import Button
from strokebox.appliance.panel.home.bouts import Ending, with_headset
from strokebox.appliance.panel.home.coach import Coach
from strokebox.appliance.panel.home.help import PATIENCE_S, call_out, feel_worse, tell_to_get_help
from strokebox.appliance.panel.home.screens import with_picture
from strokebox.appliance.panel.panel import SessionRequest
from strokebox.core.errors import DeviceError
from strokebox.core.practice import Bout
from strokebox.core.programme import DAILY_CHECK
from strokebox.reporting.wording import name_alarm
from strokebox.session.state import SessionState
from strokebox.store.alarms import put_down_to_dozing, standing_alarm
from strokebox.store.database import Database

_RING_EVERY_S = 10.0


class DailyCheck:
    """The resting EEG that opens a day at home.

    Slowing on both sides is an alarm from the start, which only a clear repeat takes back.
    """

    def __init__(self, box: Box, database: Database, patient_id: int, run_id: int) -> None:
        self._box = box
        self._database = database
        self._request = SessionRequest(patient_id, DAILY_CHECK, day_id=run_id)
        self.has_worked = False

    def run(self) -> Ending:
        """Return `OUTDATED` after an alarm, which ends the day."""
        box = self._box
        _ = self._box.translate
        answer: Button | None = Button.OK
        with box.panel.busy():  # so that an alarm is not uploaded before its repeat
            ending, state = self._record(is_seated=False)
            if state and state.result and is_whole_head(state.result.change):
                answer = self._wake()
                if answer == Button.OK:
                    state = self._repeat(state)
        box.upload_soon()
        result = state.result if state else None
        self.has_worked = bool(result and result.indices)
        if not (result and result.new_slowing):
            return ending
        if answer == Button.BACK:
            feel_worse(box, self._database, self._request.patient_id)
        elif answer is None:
            call_out(box, _("EEG has changed"))
        else:
            for_the_doctor = name_alarm(result.new_slowing, _)
            emulated = result.provenance.emulated
            tell_to_get_help(box, _("EEG has changed"), for_the_doctor, emulated=emulated)
        return Ending.OUTDATED

    def _record(self, *, is_seated: bool) -> tuple[Ending, SessionState | None]:
        box = self._box
        database = self._database
        request = self._request
        coach = Coach(box, database, request.day_id or 0, Bout(slot=None))
        return with_headset(box, database, request, coach, self._has_sign, is_seated=is_seated)

    def _has_sign(self) -> bool:
        alarm = standing_alarm(self._database, self._request.patient_id)
        return bool(alarm and alarm.visit)

    def _wake(self) -> Button | None:
        """Return OK if they woke, Back if they feel worse, and None if they did not answer."""
        box = self._box
        _ = self._box.translate
        panel = self._box.panel
        lines = (Line(_("Wake up. Press OK"), "headline"), Line(_("Back: I feel worse")))
        buttons = (_("Feel worse"), "", _("OK"))
        screen = Screen(title=_("Daily check"), lines=lines, buttons=buttons, mood="caution")
        panel.forget_presses()
        panel.show(with_picture(box, screen, "wake"))
        for _ring in range(round(PATIENCE_S / _RING_EVERY_S)):
            panel.sound("wake")
            panel.say(_("Wake up. Sit up, press OK, and keep your eyes open for one more minute."))
            if button := panel.press_within(_RING_EVERY_S):
                return Button.BACK if button == Button.BACK else Button.OK
        return None

    def _repeat(self, first: SessionState) -> SessionState:
        """Return the session that the day goes by."""
        _ending, repeat = self._record(is_seated=True)
        if not (repeat and repeat.result and first.result):
            return first
        if not was_dozing(first.result.change, repeat.result.change):
            return repeat if repeat.result.new_slowing else first
        with suppress(DeviceError):
            if first.session_id and repeat.session_id and not repeat.unsaved_because:
                put_down_to_dozing(self._database, first.session_id, repeat.session_id)
                return repeat
        return first
