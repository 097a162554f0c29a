"""The choices that an analysis leaves to its user."""

from typing import Literal

import msgspec

from strokebox.core.sides import BodySide


class Options(msgspec.Struct, frozen=True, kw_only=True):
    eyes: Literal["closed", "open"] = "closed"  # the resting phase to judge, if both are there
    affected: BodySide | None = None  # the weak arm; by default, the one that moves first
    decoder: Literal["covariance", "paper"] = "covariance"
    age_years: float | None = None
    head_surgery: bool | None = None  # whether the skull was ever opened, if that is known
