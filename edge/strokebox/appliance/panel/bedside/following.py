"""Taking a record off the LCD once it has been deleted, or moved to another patient."""

from collections.abc import Iterator
from contextlib import contextmanager

from strokebox.appliance.panel.box import Box
from strokebox.appliance.panel.drawing.session_screens import message
from strokebox.store.database import Database
from strokebox.store.sessions import session_key


def say_it_is_gone(box: Box) -> None:
    _ = box.translate
    gone = _("This record was deleted, or moved to another patient.")
    box.panel.read(message(_("History"), _("Corrected"), gone, mood="plain"))


@contextmanager
def showing_session(box: Box, database: Database, session_id: int | None) -> Iterator[None]:
    """Leave the block if the session stops being this patient's. An unsaved one has no number."""

    def read_key() -> str | None:
        return session_key(database, session_id) if session_id else None

    key = read_key()
    with box.panel.until_changed(read_key):
        yield
    if read_key() != key:
        say_it_is_gone(box)
