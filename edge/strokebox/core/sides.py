"""Left and right. A side of the brain moves the other side of the body, so they are two types."""

from enum import StrEnum


class BrainSide(StrEnum):
    LEFT = "left"
    RIGHT = "right"

    @property
    def other(self) -> "BrainSide":
        return BrainSide.RIGHT if self == BrainSide.LEFT else BrainSide.LEFT

    @property
    def column(self) -> int:
        """Its place in a mirror pair, and on any axis of left and right."""
        return 0 if self == BrainSide.LEFT else 1


class BodySide(StrEnum):
    LEFT = "left"
    RIGHT = "right"

    @property
    def other(self) -> "BodySide":
        return BodySide.RIGHT if self == BodySide.LEFT else BodySide.LEFT

    @property
    def moved_by(self) -> BrainSide:
        return BrainSide.RIGHT if self == BodySide.LEFT else BrainSide.LEFT
