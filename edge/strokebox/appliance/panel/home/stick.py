"""What someone at home can do with the USB stick that their therapist sends."""

from collections.abc import Callable
from functools import partial

from strokebox.appliance.panel.box import Box
from strokebox.appliance.panel.drawing.screen import Line, Screen
from strokebox.appliance.panel.drawing.session_screens import message
from strokebox.appliance.panel.upkeep import sticks
from strokebox.core.errors import InputError
from strokebox.reporting.language import retell
from strokebox.reporting.programme import describe_days, describe_exercise, name_arm
from strokebox.session.programme_files import find_on_stick
from strokebox.store import programmes
from strokebox.store.database import Database
from strokebox.store.patients import Patient, has_others


def stick_menu(box: Box, database: Database, patient: Patient) -> None:
    _ = box.translate
    actions: dict[str, Callable[[], None]] = {
        _("New programme"): partial(_take_programme, box, database, patient)
    }
    if box.config.backup.public_key or not has_others(database, patient.id):
        actions[_("Back up")] = partial(sticks.back_up, box, database)
    if box.config.sync.public_key:
        actions[_("Uploads")] = partial(sticks.upload_by_stick, box, database)
    if (place := box.panel.choose(Screen(title=_("USB stick")), list(actions))) is not None:
        list(actions.values())[place]()


def _take_programme(box: Box, database: Database, patient: Patient) -> None:
    _ = box.translate
    panel = box.panel
    if not (stick := sticks.find_stick(box)):
        return
    try:
        given, written = find_on_stick(
            stick, patient.identifier, programmes.when_written(database, patient.id)
        )
    except InputError as error:
        panel.read(message(_("New programme"), _("Nothing changed"), retell(str(error), _)))
        return
    if (weak_arm := given.weak_arm or patient.affected) is None:
        panel.read(message(_("Weak arm"), _("Not known"), _("Ask your therapist.")))
        return
    lines = (
        Line(name_arm(weak_arm, _), "headline"),
        Line(describe_days(given.programme, _)),
        *(Line(describe_exercise(one, _)) for one in given.exercise),
    )
    if panel.read(Screen(title=_("New programme"), lines=lines)) and panel.ask(
        Screen(title=_("Use it?")), {True: _("Yes"), False: _("No")}
    ):
        programmes.save_programme(
            database,
            patient.id,
            weak_arm,
            given.programme,
            at_home=not box.shows_home_of,
            written=written,
        )
        panel.read(message(_("New programme"), _("Saved."), _("You may remove it"), mood="plain"))
