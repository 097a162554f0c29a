"""Doing once what a form asks for twice, after a double tap or a reply that was lost."""

import hashlib
import threading
from collections.abc import Callable
from dataclasses import dataclass, field

from flask import Response, make_response, request
from flask.typing import ResponseReturnValue

_MOST_KEPT = 200  # far more than the actions of all phones in the minutes that a retry may take


@dataclass
class _Receipt:
    lock: threading.Lock = field(default_factory=threading.Lock)
    reply: Response | None = None


class Receipts:
    """The replies to recent actions. Each drawing of a form has a `once` field of its own."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._receipts: dict[bytes, _Receipt] = {}

    def answer_once(self, act: Callable[[], ResponseReturnValue]) -> ResponseReturnValue:
        if "once" not in request.form:
            return act()
        fields = sorted(field for field in request.form.lists() if field[0] != "token")
        key = hashlib.sha256(ascii((request.path, fields)).encode()).digest()
        with self._lock:
            receipt = self._receipts.setdefault(key, _Receipt())
            if len(self._receipts) > _MOST_KEPT:
                del self._receipts[next(iter(self._receipts))]
        with receipt.lock:
            if receipt.reply is None or receipt.reply.status_code >= 400:
                receipt.reply = make_response(act())
            return receipt.reply
