"""A record's revision, and the one way to tell which of two copies is the later."""

import re
from collections.abc import Mapping
from typing import Literal

# A version vector: how many changes were made in each lineage. A restore begins a new lineage, so
# a change to a restored copy is never mistaken for the changes that the backup lacked.
Revision = Mapping[str, int]
Order = Literal["older", "same", "newer", "forked"]


def compare(one: Revision, other: Revision) -> Order:
    """Say what `one` is to `other`. Forked copies each hold a change that the other lacks."""
    is_ahead = any(count > other.get(lineage, 0) for lineage, count in one.items())
    is_behind = any(count > one.get(lineage, 0) for lineage, count in other.items())
    if is_ahead:
        return "forked" if is_behind else "newer"
    return "older" if is_behind else "same"


def encode_revision(revision: Revision) -> str:
    return " ".join(f"{lineage}:{count}" for lineage, count in sorted(revision.items())) or "none"


def decode_revision(text: str) -> Revision:
    return {lineage: int(count) for lineage, count in re.findall(r"(\w+):(\d{1,9})", text)}
