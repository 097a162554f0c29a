"""What is found at the bedside. The signs decide a referral; the EEG never overrules them."""

from dataclasses import dataclass, field
from typing import Literal

from strokebox.core.moments import Moment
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

# The least and the most that each number can be.
POSSIBLE = {
    "age_years": (0, 120),
    "glucose_mmol": (0.3, 55),
    "systolic_mmhg": (40, 300),
    "diastolic_mmhg": (20, 200),
    "oxygen_pct": (30, 100),
    "last_well_minutes": (-525_600, 525_600),
}
# A low glucose typed in mg/dL, or without its decimal point, reads as 20 mmol/L or more. A meter's
# mmol/L typed as mg/dL reads as under 30 mg/dL.
_LIKELY_GLUCOSE_MMOL = (30 / MG_DL_PER_MMOL, 20)

Urgency = Literal["now", "urgently"]


@dataclass(frozen=True, kw_only=True)
class Assessment:
    """Whatever has not been entered is None, or is missing from its table."""

    answers: dict[str, str] = field(default_factory=dict)  # by sign: was it there, and sudden?
    weak_side: BodySide | None = None
    last_well_minutes: int | None = None  # before the visit began
    last_well_at: str | None = None  # if it was given as a time of day
    last_well_band: str | None = None
    last_well_moment: Moment | None = None  # in place of the minutes, if given after a power cut
    last_well_by_box: bool = False  # its time of day was set against a clock that can be set again
    last_well_unverified: bool = False  # and that clock had not been set at all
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

    @property
    def has_high_fast_ed(self) -> bool:
        """The items that are still unanswered can only add to the score."""
        return sum(self.fast_ed.values()) >= FAST_ED_HIGH

    @property
    def has_weakness(self) -> bool:
        signs = {"face", "arm"}
        return bool(signs & set(self.sudden)) or any(map(self.fast_ed.get, signs))

    def is_impossible(self, name: str) -> bool:
        least, most = POSSIBLE[name]
        value = getattr(self, name)
        return value is not None and not least <= value <= most

    @property
    def queries(self) -> list[str]:
        """Name what is impossible, or likely to be a slip. It is stored, and always questioned."""
        least, most = _LIKELY_GLUCOSE_MMOL
        glucose = self.glucose_mmol
        upper = self.systolic_mmhg
        lower = self.diastolic_mmhg
        is_timed = self.last_well_minutes is not None or self.last_well_moment is not None
        applies = {
            "glucose_high": glucose is not None and glucose >= most,
            "glucose_low": glucose is not None and glucose < least,
            "pressure": self.is_impossible("systolic_mmhg")
            or self.is_impossible("diastolic_mmhg")
            or (upper is not None and lower is not None and upper <= lower),
            "oxygen": self.is_impossible("oxygen_pct"),
            "age": self.is_impossible("age_years"),
            "last_well_long_ago": self.is_impossible("last_well_minutes"),
            "last_well_ahead": bool(self.last_well_at) and not is_timed,
            "last_well_unverified": self.last_well_unverified and is_timed,
            "side_without_sign": bool(self.weak_side) and not self.has_weakness,
            "fast_ed_without_sign": any(self.fast_ed.values()) and not decide_referral(self),
        }
        return [name for name in applies if applies[name]]


def decide_referral(found: Assessment, *, has_urgent_eeg: bool = False) -> Urgency | None:
    """Decide a referral from all that is known. Every list, screen, note and upload shows this."""
    if found.sudden or found.has_high_fast_ed:
        return "now"
    return "urgently" if has_urgent_eeg else None
