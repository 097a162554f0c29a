"""Opening the box's database for a command."""

from collections.abc import Iterator
from contextlib import contextmanager

from strokebox.cli.output import complain
from strokebox.core.errors import DeviceError
from strokebox.session.stored import recover
from strokebox.site.home import Home
from strokebox.store.database import Database


@contextmanager
def open_database(home: Home) -> Iterator[Database]:
    """Whatever a power cut left unfinished is closed first."""
    attach = home.config().sync.attach
    with Database(home.path) as database:
        if database.set_aside:
            complain(
                f"The database was damaged. It is kept as {database.set_aside}, "
                "and a new one was begun."
            )
        try:
            recover(database, home.library, attach)
        except DeviceError as error:
            complain(f"An interrupted session could not be closed yet. {error}")
        yield database
