"""The staff menu, and the lists under it."""

from collections.abc import Callable
from typing import Literal

from strokebox.appliance.panel.bedside.outcome import awaited_outcomes
from strokebox.appliance.panel.bedside.patients import (
    find_patient_on_panel,
    name_on_panel,
    recent_patients,
)
from strokebox.appliance.panel.bedside.signs import SignsFlow
from strokebox.appliance.panel.bedside.visit import new_visit, show_stored, visit_menu
from strokebox.appliance.panel.box import Box
from strokebox.appliance.panel.drawing import session_screens as screens
from strokebox.appliance.panel.drawing.screen import Line, Screen
from strokebox.appliance.panel.upkeep.menus import upkeep_actions, upkeep_notices
from strokebox.core.clock import format_day_and_time, format_time
from strokebox.core.version import __version__
from strokebox.reporting.practice import describe_alarm
from strokebox.reporting.rehabilitation import trend_line
from strokebox.store import sessions
from strokebox.store.alarms import list_alarms
from strokebox.store.database import Database
from strokebox.store.patients import Patient
from strokebox.store.programmes import patient_at_home
from strokebox.store.progress import load_series
from strokebox.store.visits import Visit, list_visits

_MOST_LISTED = 100
_TITLE = f"Strokebox {__version__}"


def staff_actions(box: Box) -> dict[str, Callable[[Box, Database], None]]:
    _ = box.translate
    return {
        _("New visit"): new_visit,
        _("Recent visits"): _recent_visits,
        _("Past results"): _past_results,
        _("Outcomes"): awaited_outcomes,
        **upkeep_actions(box),
    }


def offer_staff_menu(
    box: Box, database: Database, actions: dict[str, Callable[[Box, Database], None]]
) -> Literal["again", "left", "off"]:
    """Offer the menu once, and do what is chosen."""
    _ = box.translate

    def heading() -> Screen:
        return Screen(title=_TITLE, lines=tuple(map(Line, upkeep_notices(box, database)[:1])))

    def what_it_hangs_on() -> object:
        resident = patient_at_home(database)
        return box.config, box.settings_access.asking, resident and resident.id

    box.panel.light("ready")
    place = None
    with box.panel.until_changed(what_it_hangs_on):
        place = box.panel.choose(heading, [*actions, _("Shut down")])
    if place is None:
        return "left"
    if place == len(actions):
        return "off" if _agrees_to_shut_down(box) else "again"
    list(actions.values())[place](box, database)
    return "again"


def menu_without_records(box: Box) -> bool:
    """Offer what needs no database, once. Return False to shut down."""
    _ = box.translate
    heading = Screen(title=_TITLE, lines=(Line(_("Cannot save")),), mood="caution")
    place = box.panel.choose(heading, [_("New visit"), _("Shut down")])
    if place == 0:
        SignsFlow(box, None, None).run()
    return place != 1 or not _agrees_to_shut_down(box)


def _agrees_to_shut_down(box: Box) -> bool:
    _ = box.translate
    return box.panel.choose(Screen(title=_("Shut down?"), mood="caution"), [_("No"), _("Yes")]) == 1


def _flag(box: Box, visit: Visit) -> str:
    _ = box.translate
    return {"now": _("NOW"), "urgently": _("URGENT"), None: ""}[visit.refer]


def _recent_visits(box: Box, database: Database) -> None:
    _ = box.translate
    listed = list_visits(database, now=box.clock.peek(), limit=_MOST_LISTED)
    names = [
        f"{_flag(box, one) or format_time(one.moment.at)[5:10]} "
        + name_on_panel(box, one.patient_id, one.patient)
        for one in listed
    ]
    if not listed:
        box.panel.read(screens.message(_("Recent visits"), _("None yet"), mood="plain"))
    elif (place := box.panel.choose(Screen(title=_("Recent visits")), names)) is not None:
        visit_menu(box, database, listed[place].id)


def _past_results(box: Box, database: Database) -> None:
    _ = box.translate
    (recent, names) = recent_patients(box, database)
    if not recent:
        box.panel.read(screens.message(_("Past results"), _("None yet"), mood="plain"))
        return
    while (place := box.panel.choose(Screen(title=_("Patient")), names)) is not None:
        if (
            patient := recent[place]
            if place < len(recent)
            else find_patient_on_panel(box, database)
        ):
            with box.panel.about(name_on_panel(box, patient.id, patient.identifier)):
                _records_of(box, database, patient)


def _records_of(box: Box, database: Database, patient: Patient) -> None:
    _ = box.translate
    visits = list_visits(database, patient.id, limit=_MOST_LISTED)
    alone = [
        row
        for row in sessions.list_sessions(database, patient.id, limit=_MOST_LISTED)
        if not row.visit
    ]
    names = [
        f"{_flag(box, one)} {format_day_and_time(one.moment.at, one.moment.trusted)}".strip()
        for one in visits
    ]
    names += [
        f"{row.id}: {format_day_and_time(row.started_at, row.clock_trusted)}" for row in alone
    ]
    place: int | None = 0
    while (
        place := box.panel.choose(Screen(title=_("Past results")), [*names, _("Trend")], place)
    ) is not None:
        if place < len(visits):
            visit_menu(box, database, visits[place].id)
        elif place < len(names):
            show_stored(box, database, alone[place - len(visits)].id)
        else:
            series = load_series(database, patient)[:1]
            alarms = list_alarms(database, patient.id, open_only=True)
            lines = [" ".join(describe_alarm(alarm, _)) for alarm in alarms]
            lines.append(trend_line(series[0].measures if series else {}, _))
            is_emulated = any(one.key.emulated for one in series)
            box.panel.read(screens.trend_screen(lines[0], is_emulated, _))
