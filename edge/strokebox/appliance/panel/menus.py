"""The home menu, and everything under it but a session."""

from collections.abc import Callable

from strokebox.appliance.panel import session_screens as screens
from strokebox.appliance.panel.box import Box
from strokebox.appliance.panel.guide import guide
from strokebox.appliance.panel.intake import MOST_LISTED, ask_for_session
from strokebox.appliance.panel.screen import Line, Screen
from strokebox.appliance.panel.upkeep import upkeep_actions, upkeep_notices
from strokebox.core.clock import format_time
from strokebox.reporting.cues import protocol_title
from strokebox.reporting.rehabilitation import trend_line
from strokebox.store import sessions
from strokebox.store.database import Database
from strokebox.store.patients import Patient, list_patients
from strokebox.store.progress import load_progress


def home_menu(box: Box, database: Database) -> bool:
    """Offer the menu once, and do what is chosen. Return False to shut down."""
    _ = box.translate
    actions: dict[str, Callable[[Box, Database], None]] = {
        _("New session"): _new_session,
        _("Past results"): _past_results,
        **upkeep_actions(box),
    }
    box.panel.light("ready")
    place = box.panel.choose(lambda: _home_screen(box, database), [*actions, _("Shut down")])
    if place == len(actions):
        return (
            box.panel.choose(Screen(title=_("Shut down?"), mood="caution"), [_("No"), _("Yes")])
            != 1
        )
    if place is not None:
        list(actions.values())[place](box, database)
    return True


def _home_screen(box: Box, database: Database) -> Screen:
    return Screen(title="Strokebox", lines=tuple(map(Line, upkeep_notices(box, database)[:1])))


def _new_session(box: Box, database: Database) -> None:
    if request := ask_for_session(box, database):
        guide(box, database, request)


def _past_results(box: Box, database: Database) -> None:
    _, patients = box.translate, list_patients(database, limit=MOST_LISTED)
    if not patients:
        box.panel.read(screens.message(_("Past results"), _("None yet"), mood="plain"))
    elif (
        place := box.panel.choose(
            Screen(title=_("Patient")), [known.identifier for known in patients]
        )
    ) is not None:
        _results_of(box, database, patients[place])


def _results_of(box: Box, database: Database, patient: Patient) -> None:
    _, listed = box.translate, sessions.list_sessions(database, patient.id, limit=MOST_LISTED)
    names = [
        f"{row.id}: {format_time(row.started_at)[5:16]}{'' if row.clock_trusted else '?'}"
        for row in listed
    ]
    place: int | None = 0
    while (
        place := box.panel.choose(
            Screen(title=patient.identifier), [*names, _("Trend")], place or 0
        )
    ) is not None:
        if place < len(listed):
            box.panel.read(*_stored_screens(box, database, listed[place]))
            continue
        progress = load_progress(
            database, patient, box.clock.now(), box.config.rehabilitation.sessions_per_week
        )
        measures, emulated = next(
            ((series.measures, series.key.emulated) for series in progress.series), ({}, False)
        )
        box.panel.read(screens.trend_screen(trend_line(measures, _), emulated, _))


def _stored_screens(box: Box, database: Database, session: sessions.SessionRow) -> list[Screen]:
    _, result = box.translate, sessions.latest_result(database, session.id)
    referral = screens.referral_screen(sessions.load_setup(database, session.id).signs, _)
    without = screens.message(
        protocol_title(session.protocol, _), _("Stopped early"), _("There is no result.")
    )
    return [
        *filter(None, [referral]),
        *(screens.result_screens(result, _) if result else [without]),
    ]
