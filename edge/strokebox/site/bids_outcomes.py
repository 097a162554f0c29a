"""What a research export says of visits and their outcomes: no date, and no one's own words."""

from collections.abc import Sequence

from strokebox.core.outcomes import Outcome
from strokebox.store.visits import Visit

VISITS_TABLE = "visits.tsv"
VISITS_SIDECAR = "visits.json"
NO_CONSENT = "VisitsWithoutConsent"
_OLDEST_AGE = 89  # as BIDS asks, since so few are older

VISIT_COLUMNS = {
    "participant_id": "One with no exported EEG has no folder",
    "visit": "1 for the person's first",
    "site": "A number for each box",
    "age": "In years, and 89 for anyone older",
    "signs_refer": "Whether the signs alone called for a referral; n/a if some went unchecked",
    "signs": "The sudden signs that were present",
    "signs_passed": "The sudden signs that had gone",
    "weak_side": "Of the body",
    "last_well_minutes": "From last seen well to the start of the visit, if that is known",
    "eegs": "How many were begun after the signs, with those that were stopped",
    "sessions": "Those of them that are in the data set: a result and an outcome are needed",
    "diagnosis": "ischaemic, haemorrhage, tia, mimic, or unknown if it could not be learnt",
    "basis": "ct, mri or clinical",
    "lesion_side": "Of the brain: left, right, both or none",
    "treatment": "thrombolysis, thrombectomy, both, surgery, other or none",
    "rankin": "The modified Rankin score at about 90 days, 0-6",
}
SESSION_COLUMNS = {
    "diagnosis": "What the hospital found at this session's visit",
    "outcome_label": "stroke, or none for a mimic or a healthy volunteer; a TIA has no label",
    "outcome_side": "The side of the brain with that stroke",
    "age": VISIT_COLUMNS["age"],
    "head_surgery": "Whether the skull was ever opened, as the box knew it",
    "site": VISIT_COLUMNS["site"],
}


def yes_or_no(answer: bool | None) -> str | None:
    return {True: "yes", False: "no", None: None}[answer]


def _age(visit: Visit | None) -> int | None:
    years = visit.assessment.possible_age_years if visit else None
    return years and min(years, _OLDEST_AGE)


def visit_facts(visit: Visit, eegs: int, sessions: Sequence[str]) -> dict[str, object]:
    found = visit.assessment
    outcome = vars(visit.outcome or Outcome())
    return {
        "age": _age(visit),
        "signs_refer": yes_or_no(found.signs_refer),
        "signs": " ".join(found.sudden) or None,
        "signs_passed": " ".join(found.signs_passed) or None,
        "weak_side": found.weak_side,
        "last_well_minutes": None if found.last_well_unverified else found.last_well_minutes,
        "eegs": eegs,
        "sessions": " ".join(sessions) or None,
        **{name: value for name, value in outcome.items() if name in VISIT_COLUMNS},
    }


def session_facts(visit: Visit | None, *, is_healthy: bool) -> dict[str, object]:
    """Label a session by the visit that it screened. A score never makes a label."""
    outcome = visit.outcome if visit and visit.outcome and visit.outcome.truth else Outcome()
    labels = {
        "stroke": "stroke",
        "mimic": "none",
        "tia": None,
        None: "none" if is_healthy else None,
    }
    # Left empty, it would give way to the patient's own side, which may be of an older stroke.
    side = outcome.lesion_side or "unknown"
    return {
        "diagnosis": outcome.diagnosis,
        "outcome_label": labels[outcome.truth],
        "outcome_side": side if outcome.truth == "stroke" else None,
        "age": _age(visit),
    }
