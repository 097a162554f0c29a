"""The box as one person's home kit: one press starts the day, and one asks for help."""

from datetime import datetime

from strokebox.appliance.panel.bedside.patients import name_on_panel
from strokebox.appliance.panel.box import Box
from strokebox.appliance.panel.drawing import session_screens as screens
from strokebox.appliance.panel.drawing.screen import Line, Screen
from strokebox.appliance.panel.hardware.controls import Button
from strokebox.appliance.panel.menus import home_menu
from strokebox.appliance.panel.panel import SessionRequest
from strokebox.appliance.panel.recording.alarm import (
    feel_worse,
    follow_alarm,
    raise_alarm,
    urge_to_call,
)
from strokebox.appliance.panel.recording.running import record
from strokebox.core.moments import ONE_STAY_S
from strokebox.core.programme import DAILY_CHECK, Programme
from strokebox.core.sides import BodySide
from strokebox.reporting.programme import day_names
from strokebox.session.state import SessionState, Stage
from strokebox.store import programmes
from strokebox.store.baselines import standing_alarm
from strokebox.store.database import Database
from strokebox.store.patients import Patient, patient_by_id
from strokebox.store.programmes import Day

_MOST_DAYS_A_WEEK = 28


def patient_at_home(box: Box, database: Database) -> Patient | None:
    if box.shows_home_of:
        return patient_by_id(database, box.shows_home_of)
    return programmes.patient_at_home(database)


def home_screen(box: Box, database: Database, patient: Patient) -> bool:
    """Offer it once, and do what is pressed. Return False to shut down."""
    panel = box.panel
    programme = programmes.programme_of(database, patient.id) or Programme()
    panel.light("ready")
    with panel.about(name_on_panel(box, patient.id, patient.identifier)), panel.reading_aloud():
        day = _unfinished_day(box, database, patient, programme)
        panel.show(_first_screen(box, database, patient, programme, day))
        button = panel.wait()
        if button == Button.BACK:
            feel_worse(box, database, patient.id)
        elif button == Button.OK:
            _start(box, database, patient, programme, day)
    return button != Button.NEXT or home_menu(box, database)


def _unfinished_day(
    box: Box, database: Database, patient: Patient, programme: Programme
) -> Day | None:
    for day in programmes.list_days(database, patient.id, limit=1):
        is_today = box.clock.since(day.moment).likely_s < ONE_STAY_S
        if is_today and day.programme == programme and day.next_exercise():
            return day
    return None


def _first_screen(
    box: Box, database: Database, patient: Patient, programme: Programme, day: Day | None
) -> Screen:
    """It never says that today is done: a box that was off, and offline, cannot know the day."""
    _, is_resumed = box.translate, bool(day and day.is_exercised)
    left = programme.minutes - (day.minutes if day and is_resumed else 0)
    start = _("OK: go on, {count} min") if is_resumed else _("OK: start, {count} min")
    lines = [Line(start.format(count=left), "headline"), Line(_("Back: I feel worse"))]
    if has_alarm := standing_alarm(database, patient.id):
        lines.insert(0, Line(_("Get help now"), "headline"))
    return Screen(
        title=_("New slowing") if has_alarm else _("Today's session"),
        lines=tuple(lines),
        buttons=(_("Feel worse"), _("Menu"), _("Start")),
        mood="alert" if has_alarm else "plain",
    )


def _start(
    box: Box, database: Database, patient: Patient, programme: Programme, day: Day | None
) -> None:
    _ = box.translate
    if patient.affected is None:
        box.panel.read(screens.message(_("Weak arm"), _("Not known"), _("Ask your therapist.")))
        return
    if day and day.is_exercised and not box.clock.is_recent(day.moment):
        # The box has been off since, for who knows how long.
        answers = [_("Go on"), _("Start a new day")]
        if (place := box.panel.choose(Screen(title=_("Today's session")), answers)) is None:
            return
        day = None if place else day
    day = day or programmes.begin_day(database, patient.id, programme, box.clock)
    TodaysSession(box, database, patient.id, patient.affected, day.id).run()


class TodaysSession:
    """The daily check, then each exercise as a session of its own. A pause ends the present one."""

    def __init__(
        self, box: Box, database: Database, patient_id: int, weak_arm: BodySide, day_id: int
    ) -> None:
        self._box, self._database, self._weak_arm = box, database, weak_arm
        self._patient_id, self._day_id = patient_id, day_id
        self._was_checked = False

    def run(self) -> None:
        if not self._check():
            return
        is_seated = True
        while following := self._day().next_exercise():
            place, protocol = following
            request = SessionRequest(
                self._patient_id,
                protocol.for_side(self._weak_arm),
                day_id=self._day_id,
                exercise=place,
                is_seated=is_seated,
            )
            state = self._record(request)
            if state and state.unsaved_because:
                return  # the same exercise would come round for ever
            if (
                not (is_seated := bool(state and state.stage == Stage.COMPLETE))
                and not self._pause()
            ):
                return
        self._sum_up()

    def _day(self) -> Day:
        return programmes.require_day(self._database, self._day_id)

    def _record(self, request: SessionRequest) -> SessionState | None:
        box = self._box
        state = record(box, self._database, request, lambda _state: None)
        box.upload_soon()
        if state:
            raise_alarm(box, state)
            if state.unsaved_because or state.stage == Stage.INTERRUPTED:
                box.panel.sound("fault")
                box.panel.read(*screens.mishap_screens(state, box.translate))
        return state

    def _check(self) -> bool:
        """Return whether to go on to the exercises. New slowing ends the day."""
        box, _ = self._box, self._box.translate
        request, has_alarm = (
            SessionRequest(self._patient_id, DAILY_CHECK, day_id=self._day_id),
            False,
        )
        while True:
            state = self._record(request)
            if state and state.result and state.result.new_slowing:
                if (repeat := follow_alarm(box, self._database, request, state)) is None:
                    return False
                request, has_alarm = repeat, True
            elif has_alarm:
                urge_to_call(
                    box,
                    _("New slowing"),
                    _("Get help now"),
                    _("A repeat cannot undo the alarm."),
                )
                return False
            elif state and state.stage == Stage.COMPLETE:
                self._was_checked = bool(state.result and state.result.indices)
                return True
            elif not self._pause():
                return False

    def _pause(self) -> bool:
        """Return whether to go on. Back does not leave it, as it may be pressed twice."""
        box, _ = self._box, self._box.translate
        options, place = [_("Go on"), _("I feel worse"), _("Stop for today")], None
        box.panel.forget_presses()
        while place is None:
            place = box.panel.choose(Screen(title=_("Paused")), options)
        if place == 1:
            feel_worse(box, self._database, self._patient_id)
        elif place == 2:
            self._sum_up()
        return place == 0

    def _sum_up(self) -> None:
        box, _, day = self._box, self._box.translate, self._day()
        now = box.clock.now().astimezone()
        this_week = sum(
            one.is_exercised
            and datetime.fromisoformat(one.moment.at).astimezone().isocalendar()[:2]
            == now.isocalendar()[:2]
            for one in programmes.list_days(
                self._database, self._patient_id, limit=_MOST_DAYS_A_WEEK
            )
        )
        sentences = [
            _("This week: {count} of {target} sessions.").format(
                count=this_week, target=len(day.programme.days)
            ),
            _("Next: {day}.").format(day=day_names(_)[day.programme.day_after(now.weekday())]),
            "" if box.clock.trusted else _("The box's date may be wrong."),
            "" if self._was_checked else _("Today's EEG check did not work."),
            _("Any sudden sign: call for help."),
        ]
        box.panel.forget_presses()
        box.panel.sound("finished")
        done = _("Minutes done: {count}").format(count=day.minutes)
        box.panel.read(screens.message(_("Today's session"), done, *sentences, mood="plain"))
