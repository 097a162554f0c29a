"""Doing once what a form asks for twice, after a double tap or a reply that was lost."""

import hashlib
import threading
from collections.abc import Callable
from contextlib import suppress
from weakref import WeakValueDictionary

from flask import g, request
from flask.typing import ResponseReturnValue

from strokebox.appliance.web.context import close_database, the_box, the_database
from strokebox.appliance.web.replies import done
from strokebox.core.errors import DeviceError
from strokebox.store.receipts import add_receipt, find_receipt

# A repeat that comes while the first is under way waits for it.
_turns: WeakValueDictionary[bytes, threading.Semaphore] = WeakValueDictionary()
_handing_out = threading.Lock()


def answer_once(act: Callable[[], ResponseReturnValue]) -> ResponseReturnValue:
    """Do what a form asks, unless it was done with the same fields, `once` among them."""
    if "once" not in request.form:
        return act()
    fields = sorted(
        field for field in request.form.lists() if field[0] not in ("token", "staff_pin")
    )
    digest = hashlib.sha256(ascii((request.path, fields)).encode()).digest()
    with _handing_out:
        turn = _turns.setdefault(digest, threading.Semaphore())
    with turn:
        with suppress(DeviceError):  # a failing card must not stop what needs no card
            if address := find_receipt(the_database(), digest):
                _ = the_box().translate
                return done(address, _("That was already done."))
        close_database(None)  # an erasure makes room on a full card before it opens the database
        reply = act()
        if "done_at" in g:
            with suppress(DeviceError):
                add_receipt(the_database(), digest, g.done_at)
        return reply
