"""The home menu, and everything under it but a session."""

from collections.abc import Callable
from pathlib import Path

from strokebox.appliance.panel import session_screens as screens
from strokebox.appliance.panel.box import Box
from strokebox.appliance.panel.guide import guide
from strokebox.appliance.panel.intake import MOST_LISTED, ask_for_session
from strokebox.appliance.panel.screen import Line, Screen
from strokebox.core.clock import format_time
from strokebox.core.errors import InputError
from strokebox.reporting.cues import protocol_title
from strokebox.reporting.rehabilitation import trend_line
from strokebox.reporting.uploads import describe_backlog
from strokebox.store import outbox, sessions
from strokebox.store.database import LOW_DISK_MB, Database
from strokebox.store.patients import Patient, list_patients
from strokebox.store.progress import load_progress
from strokebox.sync.secrets import read_secrets


def home_menu(box: Box, database: Database) -> bool:
    """Offer the menu once, and do what is chosen. Return False to shut down."""
    _ = box.translate
    actions: dict[str, Callable[[Box, Database], None]] = {
        _("New session"): _new_session,
        _("Past results"): _past_results,
        _("Uploads"): _uploads,
        _("Pair a phone"): _pair_phone,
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
    _, notices = box.translate, []
    if database.free_mb() < LOW_DISK_MB:
        notices.append(_("Disk nearly full"))
    backlog = outbox.backlog(database, emulated_too=box.config.sync.upload_emulated)
    if count := backlog.waiting + backlog.parked:
        notices.append(_("To upload: {count}").format(count=count))
    return Screen(title="Strokebox", lines=tuple(map(Line, notices[:1])))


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


def _uploads(box: Box, database: Database) -> None:
    _, settings = box.translate, box.config.sync
    box.upload_soon()
    lines = describe_backlog(
        outbox.backlog(database, emulated_too=settings.upload_emulated), bool(settings.url), _
    )
    if (
        box.panel.read(Screen(title=_("Uploads"), lines=tuple(map(Line, lines))))
        and settings.public_key
        and box.panel.choose(Screen(title=_("Use USB stick?")), [_("No"), _("Yes")]) == 1
    ):
        _use_stick(box, database)


def _use_stick(box: Box, database: Database) -> None:
    from strokebox.sync import stick

    _, folder, lines = box.translate, Path(box.config.sync.stick), []
    if not folder.is_dir():
        box.panel.read(
            screens.message(_("USB stick"), _("No stick found"), _("Plug it in, and try again."))
        )
        return
    box.panel.show(screens.message(_("USB stick"), _("Do not remove it"), mood="plain"))
    if stick.receipt_path(database, folder).exists():
        try:
            lines.append(
                _("Confirmed: {count}").format(
                    count=stick.accept_receipt(database, folder, box.clock)
                )
            )
        except InputError:
            lines.append(_("Its receipt is damaged."))
    site_key = read_secrets(box.home.secrets_file).site_key
    written = stick.write_stick(
        database, box.config, site_key, folder, each=box.panel.forget_presses
    )
    lines.append(_("Written: {count}").format(count=written))
    box.panel.read(screens.message(_("USB stick"), _("You may remove it"), *lines, mood="plain"))


def _pair_phone(box: Box, _database: Database) -> None:
    _, address = box.translate, box.find_address()
    if address is None:
        box.panel.read(
            screens.message(
                _("Pair a phone"), _("Not on a network"), _("See the manual: phone page.")
            )
        )
        return
    with box.pairing.offer(box.panel.nudge) as code:
        lines = (
            Line(f"{code[:3]} {code[3:]}", "headline"),
            Line(address),
            Line(_("Open this address, and type the code."), "hint"),
        )
        while box.pairing.is_offering:
            box.panel.show(
                Screen(title=_("Pair a phone"), lines=lines, buttons=(_("Back"), "", ""))
            )
            if box.panel.wait():
                return
