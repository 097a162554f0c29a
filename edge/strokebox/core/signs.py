"""What is found at the bedside. The signs decide a referral; the EEG never overrules them."""

from dataclasses import dataclass, field, replace
from typing import Literal

from strokebox.core.moments import Moment
from strokebox.core.sides import BodySide

SIGNS = ("face", "arm", "speech", "balance", "eyes")
ANSWERS = ("no", "yes", "not_checked")
# NICE CG68 asks for imaging at once with anticoagulants, reduced consciousness or a severe headache
# at onset. A seizure at onset bears on thrombolysis.
CAUTIONS = ("blood_thinners", "seizure", "reduced_consciousness", "severe_headache")
# What can be measured more than once, and the numbers of each reading.
VITALS = {
    "glucose": ("glucose_mmol",),
    "pressure": ("systolic_mmhg", "diastolic_mmhg"),
    "oxygen": ("oxygen_pct",),
}
VITAL_NUMBERS = tuple(name for names in VITALS.values() for name in names)
MOST_TURNS = 20  # readings of one vital sign in one visit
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


def name_at_turn(name: str, turn: int) -> str:
    """Name a number of a repeated reading, as in `glucose_mmol_2`. The first has the bare name."""
    return name if turn == 1 else f"{name}_{turn}"


def is_impossible(name: str, value: float | None) -> bool:
    least, most = POSSIBLE[name]
    return value is not None and not least <= value <= most


@dataclass(frozen=True)
class Reading:
    """One measurement of a vital sign."""

    turn: int  # 1 for the first
    values: dict[str, float | None]  # by the names in `VITALS`
    entered: Moment | None

    @property
    def doubt(self) -> str | None:
        """Name what is likely to be a slip in it."""
        least, most = _LIKELY_GLUCOSE_MMOL
        if (glucose := self.values.get("glucose_mmol")) is not None:
            return "glucose_high" if glucose >= most else "glucose_low" if glucose < least else None
        is_wrong = any(is_impossible(*number) for number in self.values.items())
        if "oxygen_pct" in self.values:
            return "oxygen" if is_wrong else None
        upper, lower = self.values.values()
        is_swapped = upper is not None and lower is not None and upper <= lower
        return "pressure" if is_wrong or is_swapped else None


@dataclass(frozen=True, kw_only=True)
class Assessment:
    """The signs, measurements and history that were entered at a visit.

    Whatever has not been entered is None, or is missing from its table.
    """

    answers: dict[str, str] = field(default_factory=dict)  # by sign: was it there, and sudden?
    passed: tuple[str, ...] = ()  # signs that came suddenly and have gone; or "none", if asked
    felt_worse: str | None = None  # "yes" or "mistake", if they pressed that on a home kit
    weak_side: BodySide | None = None
    last_well_minutes: int | None = None  # before the visit began
    last_well_at: str | None = None  # if it was given as a time of day
    last_well_band: str | None = None
    last_well_moment: Moment | None = None  # in place of the minutes, if given after a power cut
    last_well_by_box: bool = False  # its time of day was set against a clock that can be set again
    last_well_unverified: bool = False  # and that clock had not been set at all
    age_years: int | None = None
    glucose_mmol: float | None = None  # this and the next three are the first readings
    systolic_mmhg: int | None = None
    diastolic_mmhg: int | None = None
    oxygen_pct: int | None = None
    repeats: dict[str, float] = field(default_factory=dict)  # later readings, by `name_at_turn`
    # When each number of a reading was entered, and when the signs first called for a "referral".
    times: dict[str, Moment] = field(default_factory=dict)
    blood_thinners: str | None = None  # yes, no or unknown, as are the next four
    seizure: str | None = None
    reduced_consciousness: str | None = None
    severe_headache: str | None = None
    head_surgery: str | None = None  # earlier surgery that opened the skull
    fast_ed: dict[str, int] = field(default_factory=dict)
    done: tuple[str, ...] = ()
    seen_by: str = ""
    contact: str = ""  # of the family
    note: str = ""

    @property
    def sudden(self) -> tuple[str, ...]:
        return tuple(sign for sign in SIGNS if self.answers.get(sign) == "yes")

    @property
    def signs_passed(self) -> tuple[str, ...]:
        """The signs that came suddenly and have gone.

        A sign that has come back is sudden, and has not passed.
        """
        return tuple(sign for sign in SIGNS if sign in self.passed and sign not in self.sudden)

    @property
    def is_silent(self) -> bool:
        """Whether they said that they felt worse, and then left the signs unanswered."""
        answers = [self.answers.get(sign) for sign in SIGNS]
        return (
            self.felt_worse == "yes" and "yes" not in answers and answers.count("no") < len(SIGNS)
        )

    @property
    def sign_count(self) -> int:
        """The sudden signs, present or passed."""
        return len(self.sudden) + len({*self.passed} & {*SIGNS})

    @property
    def grounds(self) -> frozenset[str]:
        """Name each thing in it that is cause for alarm."""
        others = {"fast_ed": self.has_high_fast_ed, "silence": self.is_silent}
        return frozenset(
            [
                *self.sudden,
                *(f"passed_{sign}" for sign in self.signs_passed),
                *(name for name in self.cautions if name != "blood_thinners"),
                *filter(others.get, others),
            ]
        )

    @property
    def signs_refer(self) -> bool | None:
        """The verdict of the signs. Short of a referral, it takes a no to each of the five."""
        if decide_referral(replace(self, felt_worse=None)):
            return True
        return False if all(self.answers.get(sign) == "no" for sign in SIGNS) else None

    @property
    def possible_age_years(self) -> int | None:
        return None if is_impossible("age_years", self.age_years) else self.age_years

    @property
    def cautions(self) -> tuple[str, ...]:
        return tuple(name for name in CAUTIONS if getattr(self, name) == "yes")

    def number(self, name: str, turn: int = 1) -> float | None:
        first: float | None = getattr(self, name)
        return first if turn == 1 else self.repeats.get(name_at_turn(name, turn))

    def readings(self, vital: str) -> list[Reading]:
        """List the readings of a vital sign, the first first."""
        readings = []
        for turn in range(1, MOST_TURNS + 1 if self.repeats else 2):
            values = {name: self.number(name, turn) for name in VITALS[vital]}
            given = [name_at_turn(name, turn) for name in values if values[name] is not None]
            if given:
                times = [self.times.get(name) for name in given]
                readings.append(Reading(turn, values, times[0] if all(times) else None))
        return readings

    def last_turn(self, vital: str) -> int:
        """Return the turn of a vital sign's latest reading, or 0 if it has none."""
        return max((reading.turn for reading in self.readings(vital)), default=0)

    @property
    def latest(self) -> dict[str, float | None]:
        """The numbers of each vital sign's last reading, which say what to treat."""
        return {
            name: self.number(name, self.last_turn(vital) or 1)
            for vital, names in VITALS.items()
            for name in names
        }

    @property
    def has_low_glucose(self) -> bool:
        glucose = self.latest["glucose_mmol"]
        return glucose is not None and glucose < LOW_GLUCOSE_MMOL

    @property
    def has_low_oxygen(self) -> bool:
        oxygen = self.latest["oxygen_pct"]
        return oxygen is not None and oxygen <= LOW_OXYGEN_PCT

    @property
    def fast_ed_points(self) -> int:
        """The sum of the items answered so far."""
        return sum(self.fast_ed.values())

    @property
    def fast_ed_total(self) -> int | None:
        """The FAST-ED score, once every item is answered. A part of the scale is no score."""
        return self.fast_ed_points if self.fast_ed.keys() == FAST_ED.keys() else None

    @property
    def has_high_fast_ed(self) -> bool:
        """Whether the points so far make a high FAST-ED score.

        The items that are still unanswered can only add to the score.
        """
        return self.fast_ed_points >= FAST_ED_HIGH

    @property
    def has_weakness(self) -> bool:
        signs = {"face", "arm"}
        return bool(signs & {*self.sudden, *self.passed}) or any(map(self.fast_ed.get, signs))

    @property
    def queries(self) -> list[str]:
        """Name what is impossible, or likely to be a slip. It is stored, and always questioned."""
        doubts = {reading.doubt for vital in VITALS for reading in self.readings(vital)}
        is_timed = self.last_well_minutes is not None or self.last_well_moment is not None
        is_sent_now = decide_referral(self) == "now"
        applies = {
            **{
                name: name in doubts
                for name in ("glucose_high", "glucose_low", "pressure", "oxygen")
            },
            "age": is_impossible("age_years", self.age_years),
            "last_well_long_ago": is_impossible("last_well_minutes", self.last_well_minutes),
            "last_well_ahead": bool(self.last_well_at) and not is_timed,
            "last_well_unverified": self.last_well_unverified and is_timed,
            "side_without_sign": bool(self.weak_side) and not self.has_weakness,
            "fast_ed_without_sign": any(self.fast_ed.values()) and not is_sent_now,
            "danger_without_sign": bool({*self.cautions} - {"blood_thinners"}) and not is_sent_now,
        }
        return [name for name in applies if applies[name]]


def decide_referral(found: Assessment, *, has_urgent_eeg: bool = False) -> Urgency | None:
    """Decide a referral from all that is known. Every list, screen, note and upload shows this."""
    if found.sudden or found.has_high_fast_ed or found.is_silent:
        return "now"
    return "urgently" if found.signs_passed or has_urgent_eeg else None
