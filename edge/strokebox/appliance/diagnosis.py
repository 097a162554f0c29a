"""What one check of a box found."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Diagnosis:
    check: str
    status: Literal["ok", "warning", "failed"]
    message: str
