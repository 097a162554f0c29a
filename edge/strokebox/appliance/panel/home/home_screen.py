"""The home screen: one press starts the day, and one asks for help."""

from dataclasses import replace

from strokebox.appliance.panel.bedside.patients import name_on_panel
from strokebox.appliance.panel.box import Box
from strokebox.appliance.panel.drawing.screen import Line, Screen
from strokebox.appliance.panel.drawing.session_screens import emulated_badge, message
from strokebox.appliance.panel.hardware.controls import Button
from strokebox.appliance.panel.home.day import TodaysRun
from strokebox.appliance.panel.home.help import (
    feel_worse,
    has_unsaved_call,
    name_cause,
    tell_to_get_help,
)
from strokebox.appliance.panel.home.menu import own_menu
from strokebox.appliance.panel.home.screens import help_screen, with_picture
from strokebox.core.moments import ONE_STAY_S, between
from strokebox.core.phases import Activity
from strokebox.core.practice import Run, is_same_day, what_is_left
from strokebox.core.programme import Programme
from strokebox.reporting.programme import name_arm
from strokebox.store import practice
from strokebox.store.alarms import Alarm, standing_alarm
from strokebox.store.database import Database
from strokebox.store.patients import Patient
from strokebox.store.programmes import programme_of


def home_screen(box: Box, database: Database, patient: Patient) -> bool:
    """Offer it once, and do what is pressed. Return False to shut down."""
    is_unsaved = has_unsaved_call(box)
    alarm = standing_alarm(database, patient.id)
    with box.panel.at_home():
        button = (
            _offer_help(box, alarm) if alarm or is_unsaved else _offer_day(box, database, patient)
        )
        if button == Button.BACK:
            feel_worse(box, database, patient.id)
        return button != Button.NEXT or own_menu(box, database, patient)


def _offer_help(box: Box, alarm: Alarm | None) -> Button | None:
    _ = box.translate
    panel = box.panel
    cause = name_cause(alarm, _)
    is_emulated = bool(alarm and alarm.session and alarm.session.emulated)
    buttons = (_("Feel worse"), _("Menu"), _("More"))
    panel.light("fault")
    panel.show(
        replace(help_screen(box, cause), buttons=buttons, badge=emulated_badge(is_emulated, _))
    )
    if (button := panel.wait()) == Button.OK:
        rule = _("No exercise until your therapist has dealt with this.")
        tell_to_get_help(box, cause, rule, emulated=is_emulated)
    return button


def _offer_day(box: Box, database: Database, patient: Patient) -> Button | None:
    panel = box.panel
    programme = programme_of(database, patient.id) or Programme()
    run = _unfinished_run(box, database, patient, programme)
    panel.light("ready")
    with panel.about(name_on_panel(box, patient.id, patient.identifier)):
        panel.show(_start_screen(box, patient, programme, run))
    if (button := panel.wait()) == Button.OK:
        _start(box, database, patient, programme, run)
    return button


def _unfinished_run(
    box: Box, database: Database, patient: Patient, programme: Programme
) -> Run | None:
    """Find the run to go on with. One that was cut off may be today's, though the box was off."""
    run = practice.latest_run(database, patient.id)
    if run is None or not run.has_exercise:
        return None
    now = box.clock.peek()
    are_verified = run.moment.trusted and now.trusted
    may_be_today = not are_verified and between(run.moment, now).likely_s < ONE_STAY_S
    if not (is_same_day(run.moment, now) or (may_be_today and not run.is_finished)):
        return None
    left = what_is_left(run, programme, patient.affected, has_headset=not run.is_finished)
    return run if left and run.feeling != "pain" else None


def _start_screen(box: Box, patient: Patient, programme: Programme, run: Run | None) -> Screen:
    """Offer to start today's programme, or to go on with it.

    It never says that today is done: a box that was off, and offline, cannot know the day.
    """
    _ = box.translate
    if run:
        left = what_is_left(run, programme, patient.affected).values()
        minutes = round(sum(protocol.seconds for protocol in left) / 60)
        start = _("OK: go on, {count} min").format(count=minutes)
    else:
        start = _("OK: start, {count} min").format(count=programme.minutes)
    lines = [Line(start, "headline"), Line(_("Back: I feel worse"))]
    screen = Screen(title=_("Today's session"), buttons=(_("Feel worse"), _("Menu"), _("Start")))
    if patient.affected is None:
        return replace(screen, lines=tuple(lines))
    lines.insert(1, Line(name_arm(patient.affected, _)))
    picture = Activity("shoulder", patient.affected).phase
    return with_picture(box, replace(screen, lines=tuple(lines)), picture)


def _start(
    box: Box, database: Database, patient: Patient, programme: Programme, run: Run | None
) -> None:
    _ = box.translate
    if patient.affected is None:
        box.panel.read(message(_("Weak arm"), _("Not known"), _("Ask your therapist.")))
        return
    if run and not is_same_day(run.moment, box.clock.peek()):
        # The box has been off since, for who knows how long.
        answers = [_("Go on"), _("Start a new day")]
        if (place := box.panel.choose(Screen(title=_("Today's session")), answers)) is None:
            return
        run = None if place else run
    run_id = run.id if run else practice.begin_run(database, patient, programme, box.clock.moment())
    TodaysRun(box, database, patient.id, run_id).run()
