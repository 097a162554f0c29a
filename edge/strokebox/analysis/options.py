"""The choices that an analysis leaves to its user."""

from dataclasses import dataclass
from typing import Literal

from strokebox.sites import Side


@dataclass(frozen=True, kw_only=True)
class Options:
    eyes: Literal["closed", "open"] = "closed"  # the resting phase to judge, if both are there
    affected: Side | None = None  # the weak arm; by default, the one that moves first
    decoder: Literal["covariance", "paper"] = "covariance"
