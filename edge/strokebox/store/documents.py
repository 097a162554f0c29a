"""Typed values in text columns."""

import msgspec

from strokebox.core.moments import Moment


def encode(document: object) -> str | None:
    return None if document is None else msgspec.json.encode(document).decode()


def decode_moment(text: str | None) -> Moment | None:
    return msgspec.json.decode(text, type=Moment) if text else None
