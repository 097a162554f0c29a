"""The choices that an analysis leaves to its user."""

from dataclasses import dataclass
from typing import Literal

from strokebox.core.sides import BodySide


@dataclass(frozen=True, kw_only=True)
class Options:
    eyes: Literal["closed", "open"] = "closed"  # the resting phase to judge, if both are there
    affected: BodySide | None = None  # the weak arm; by default, the one that moves first
    decoder: Literal["covariance", "paper"] = "covariance"
    age_years: float | None = None
    head_surgery: bool | None = None  # whether the skull was ever opened, if that is known
