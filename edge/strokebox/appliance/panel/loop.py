"""The work loop, which nothing but a shutdown may end."""

import logging
import traceback
from collections.abc import Sequence
from contextlib import suppress

from strokebox.appliance.panel.bedside.referral_screens import show_referral
from strokebox.appliance.panel.bedside.visit import visit_menu
from strokebox.appliance.panel.box import Box
from strokebox.appliance.panel.drawing.screen import Screen
from strokebox.appliance.panel.drawing.session_screens import message
from strokebox.appliance.panel.home.home_screen import home_screen
from strokebox.appliance.panel.menus import menu_without_records, offer_staff_menu, staff_actions
from strokebox.appliance.panel.panel import IdleTimeout, Interruption, SessionRequest
from strokebox.appliance.panel.recording.guide import guide
from strokebox.appliance.panel.upkeep.questions import first_start
from strokebox.appliance.panel.upkeep.settings import answer_phone
from strokebox.appliance.privacy import patient_at_home
from strokebox.appliance.settings.helper import has_helper
from strokebox.core.errors import DeviceError, StrokeboxError
from strokebox.reporting.faults import explain
from strokebox.reporting.language import retell
from strokebox.session.stored import recover
from strokebox.store.database import DamagedDatabaseError, Database
from strokebox.store.patients import list_patients
from strokebox.store.visits import Visit, close_visits, find_visit, list_unread

_log = logging.getLogger(__name__)


class WorkLoop:
    """The main thread's loop, from the home screen and back to it.

    `notices` are shown once, after any referral that is unread.
    """

    def __init__(self, box: Box, notices: Sequence[Screen] = ()) -> None:
        self._box = box
        self._database: Database | None = None
        self._notices = list(notices)
        self._display_settings = box.config.display
        self._is_first_start = has_helper()
        self._has_failed = self._has_met_damage = False
        self._shown: set[tuple[int, int]] = set()
        self._request: SessionRequest | None = None
        try:
            self._open()
        except Exception as error:  # noqa: BLE001 - as in `run`
            self._note(error)

    def run(self) -> bool:
        """Run until someone asks for the power to go off (True), or a signal comes (False)."""
        while True:
            try:
                if not self._turn():
                    if self._database:
                        with suppress(DeviceError):
                            close_visits(self._database)
                    return True
            except Interruption as interruption:
                if interruption.request is None:
                    return False
                self._request = interruption.request
            except IdleTimeout:
                continue
            except Exception as error:  # noqa: BLE001 - a box at a bedside must return to its menu
                self._note(error)

    def _turn(self) -> bool:
        box = self._box
        request = self._request
        self._request = None
        if box.config.display != self._display_settings:
            self._display_settings = box.config.display
            box.panel.display.change_to(self._display_settings)
        if request:
            try:
                database = self._database or self._open()
                if visit := find_visit(database, request.visit_id):
                    show_referral(box, database, visit)
                guide(box, database, request)
            finally:
                box.panel.end_offer()
        elif self._database and (unread := self._unread(self._database)):
            # The power was cut, or the nurse was called away, before it had been read.
            show_referral(box, self._database, unread)
            visit_menu(box, self._database, unread.id)
        elif self._notices:
            box.panel.light("fault")
            box.panel.read(self._notices.pop(0))
        elif self._database is None:
            return self._go_on_without_records()
        elif asking := box.settings_access.asking:
            answer_phone(box, asking)
        else:
            return self._offer_home(self._database)
        return True

    def _offer_home(self, database: Database) -> bool:
        box = self._box
        self._has_failed = False
        if database.is_read_only:  # the card may have been given room since
            self.close()
            database = self._database = Database(box.home.path)
        if self._is_first_start:  # it stays so if no one is there to answer
            if not (box.config_mistake or list_patients(database, limit=1)):
                first_start(box)
            self._is_first_start = False
            return True
        if patient := patient_at_home(box, database):
            return home_screen(box, database, patient)
        return offer_staff_menu(box, database, staff_actions(box)) != "off"

    def _unread(self, database: Database) -> Visit | None:
        """Return the next unread referral that has not been shown.

        A card that cannot mark a referral as read must not trap the box on it. At home, the
        person's own is an alarm, and anyone else's waits in the staff menu.
        """
        if self._has_failed or patient_at_home(self._box, database):
            return None
        for visit in list_unread(database):
            if (visit.id, visit.revision) not in self._shown:
                self._shown.add((visit.id, visit.revision))
                return visit
        return None

    def _go_on_without_records(self) -> bool:
        """Guide a referral even if the database does not open. Return False to shut down."""
        with suppress(StrokeboxError):
            self._open()
            return True
        return menu_without_records(self._box)

    def _open(self) -> Database:
        _ = self._box.translate
        home = self._box.home
        database = self._database = Database(
            home.path, verify=True, quickly=not self._has_met_damage
        )
        if database.set_aside:
            _log.error("The database was damaged. It is kept as %s.", database.set_aside)
            self._notices.append(
                message(
                    _("Problem"),
                    _("Records were damaged"),
                    _("They are kept aside. Restore a backup."),
                    mood="alert",
                )
            )
        was_cut = recover(database, home.library, self._box.config.sync.attach)
        if was_cut and not patient_at_home(self._box, database):  # whose screen offers to go on
            self._notices.append(
                message(_("Power was cut"), _("Session was kept"), _("See past results."))
            )
        return database

    def _note(self, error: Exception) -> None:
        """Log an error, and keep a notice of it for the panel.

        The text of an error may name a patient, so only a device's is logged.
        """
        _ = self._box.translate
        self._has_failed = True
        if isinstance(error, DeviceError):
            _log.error("%s", explain(error))
        elif not isinstance(error, StrokeboxError):
            _log.error(
                "%s\n%s", type(error).__name__, "".join(traceback.format_tb(error.__traceback__))
            )
        if isinstance(error, StrokeboxError):
            detail = retell(explain(error), _)
        else:
            detail = _("The program has a fault ({name}).").format(name=type(error).__name__)
        self._notices.append(
            message(
                _("Problem"),
                _("That did not work"),
                _("Any sudden sign: refer now."),
                detail,
                mood="alert",
            )
        )
        if isinstance(error, DamagedDatabaseError):
            self._has_met_damage = True
            self.close()

    def close(self) -> None:
        if self._database:
            self._database.close()
            self._database = None
