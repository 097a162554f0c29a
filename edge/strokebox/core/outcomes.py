"""What the hospital found. It is the truth against which the signs and the EEG are measured."""

from dataclasses import dataclass
from typing import Literal

from strokebox.core.sides import BrainSide

# The answers that each fact of an outcome can have.
CHOICES = {
    "diagnosis": ("ischaemic", "haemorrhage", "tia", "mimic", "unknown"),
    "basis": ("ct", "mri", "clinical"),
    "lesion_side": ("left", "right", "both", "none"),
    "treatment": ("thrombolysis", "thrombectomy", "both", "surgery", "other", "none"),
    "rankin": ("0", "1", "2", "3", "4", "5", "6"),
}

# A TIA should be referred, but leaves no lesion for an EEG to find. So it is counted by itself.
Truth = Literal["stroke", "tia", "mimic"]
_TRUTHS: dict[str | None, Truth] = {
    "ischaemic": "stroke",
    "haemorrhage": "stroke",
    "tia": "tia",
    "mimic": "mimic",
}


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """What the hospital found. Whatever has not been entered is None."""

    diagnosis: str | None = None  # "unknown" if it was asked for, and could not be learnt
    basis: str | None = None
    lesion_side: str | None = None  # of the brain
    treatment: str | None = None  # "both" is thrombolysis and thrombectomy
    arrived_at: str | None = None  # at the hospital, by the hospital's clock
    rankin: int | None = None  # the modified Rankin score, at about 90 days

    @property
    def is_blank(self) -> bool:
        return self == Outcome()

    @property
    def truth(self) -> Truth | None:
        """What the visit counts as, when a test is judged.

        The diagnosis alone decides this. No score does.
        """
        return _TRUTHS.get(self.diagnosis)

    @property
    def is_imaged(self) -> bool:
        return self.basis in ("ct", "mri")

    @property
    def side(self) -> BrainSide | None:
        return BrainSide(self.lesion_side) if self.lesion_side in tuple(BrainSide) else None

    @property
    def imaged_side(self) -> BrainSide | None:
        """The one side on which a scan showed a stroke."""
        return self.side if self.is_imaged and self.truth == "stroke" else None
