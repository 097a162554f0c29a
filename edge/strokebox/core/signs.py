"""What is found at the bedside. The signs decide a referral; the EEG never overrules them."""

from dataclasses import dataclass, field
from typing import Literal

from strokebox.core.sides import BodySide

SIGNS = ("face", "arm", "speech", "balance", "eyes")
ANSWERS = ("no", "yes", "not_checked")
ACTIONS = ("called", "sent", "sugar", "oxygen", "declined")
# For a time that is known only roughly.
LAST_WELL_BANDS = ("unknown", "under_1_h", "1_to_4.5_h", "4.5_to_24_h", "over_24_h")
# Lima et al. 2016: each item's highest score, and the total that suggests a large vessel.
FAST_ED = {"face": 1, "arm": 2, "speech": 2, "gaze": 2, "neglect": 2}
FAST_ED_HIGH = 4
LOW_GLUCOSE_MMOL = 3.3
LOW_OXYGEN_PCT = 94
MG_DL_PER_MMOL = 18.0

Urgency = Literal["now", "urgently"]


@dataclass(frozen=True, kw_only=True)
class Assessment:
    """Whatever has not been entered is None, or is missing from its table."""

    answers: dict[str, str] = field(default_factory=dict)  # by sign: was it there, and sudden?
    weak_side: BodySide | None = None
    last_well_minutes: int | None = None  # before the visit began
    last_well_at: str | None = None  # if it was given as a time of day
    last_well_band: str | None = None
    age_years: int | None = None
    glucose_mmol: float | None = None
    systolic_mmhg: int | None = None
    diastolic_mmhg: int | None = None
    oxygen_pct: int | None = None
    blood_thinners: str | None = None  # yes, no or unknown
    head_surgery: str | None = None  # earlier surgery that opened the skull; likewise
    fast_ed: dict[str, int] = field(default_factory=dict)
    done: tuple[str, ...] = ()
    contact: str = ""
    note: str = ""

    @property
    def sudden(self) -> tuple[str, ...]:
        return tuple(sign for sign in SIGNS if self.answers.get(sign) == "yes")

    @property
    def has_low_glucose(self) -> bool:
        return self.glucose_mmol is not None and self.glucose_mmol < LOW_GLUCOSE_MMOL

    @property
    def has_low_oxygen(self) -> bool:
        return self.oxygen_pct is not None and self.oxygen_pct <= LOW_OXYGEN_PCT

    @property
    def fast_ed_total(self) -> int | None:
        """A part of the scale is no score."""
        return sum(self.fast_ed.values()) if self.fast_ed.keys() == FAST_ED.keys() else None
