"""The codes that records use. Those that no standard has are in Strokebox's own CodeSystem."""

from typing import Any, get_args

from strokebox.analysis.result import Region
from strokebox.analysis.signal.features import BANDS
from strokebox.core.signs import VITAL_NUMBERS
from strokebox.reporting.outcomes import choice_names
from strokebox.reporting.referral import action_names, reading_names, sign_names

Resource = dict[str, Any]

OWN = "urn:strokebox:codes"
REVISION = "urn:strokebox:revision"  # an extension of each resource that can change
ENTERED_AT = "urn:strokebox:entered-at"  # an extension of a reading's component
RETRACTED = "entered-in-error"
_LOINC = "http://loinc.org"
_UCUM = "http://unitsofmeasure.org"
_CATEGORIES = "http://terminology.hl7.org/CodeSystem/observation-category"

# A released code keeps its meaning for ever.
DISPLAYS = {
    "finding": "EEG screening finding",
    "within_reference": "Within the reference range; a stroke is not ruled out",
    "focal_slowing": "Focal slowing",
    "diffuse_slowing": "Diffuse slowing",
    "not_measurable": "Not measurable; a stroke is not ruled out",
    "no_reference": "No reference fits; a stroke is not ruled out",
    "side": "Side of the brain",
    "left": "Left",
    "right": "Right",
    "region": "Region of the brain",
    **{region: region.capitalize() for region in get_args(Region)},
    "borderline": "Near the limit of the reference range",
    "doubt": "Why no side was named",
    "unequal_sides": "One side has faded, or the other lacks bone",
    "unfamiliar": "The signal is unlike any that the networks learnt from",
    "side_score": "Evidence for a side, which is named beyond -1 (left) or +1 (right)",
    "change": "EEG against the person's own earlier sessions",
    "new_slowing": "New slowing",
    "none_seen": "No new slowing seen; a stroke is not ruled out",
    "change_side": "Side of the brain with new slowing",
    "z_focal": "Focal slowing against healthy people; positive is on the right",
    "z_slowing": "Slowing, as a z-score against healthy people",
    "z_slowing_asymmetry": "Slowing, right minus left, as a z-score against healthy people",
    "clean_seconds": "Clean EEG in the judged phase",
    "indices": "Resting EEG indices",
    "dar": "Delta/alpha ratio",
    "dtabr": "(Delta + theta)/(alpha + beta) ratio",
    "theta_alpha": "Theta/alpha ratio",
    "pdbsi": "Pairwise brain symmetry index, 1-25 Hz",
    "low_frequency_pdbsi": "Pairwise brain symmetry index, 1-8 Hz",
    "revised_bsi": "Revised brain symmetry index",
    "peak_alpha_hz": "Peak alpha frequency",
    **{f"relative_{band}": f"Relative {band} power" for band in BANDS},
    "tasks": "EEG during movement or imagery",
    **{
        f"erd_{task}_{arm}": f"Change in mu power opposite the {arm} arm ({task})"
        for task in ("imagine", "grasp", "elbow", "shoulder")
        for arm in ("left", "right")
    },
    **{
        f"erd_own_{arm}": f"Change in mu power opposite the {arm} arm (the movement in the text)"
        for arm in ("left", "right")
    },
    "decoding_accuracy": "Cross-validated accuracy of the person's imagery decoder",
    "decoding_chance": "Chance level of that decoder",
    "attempt_accuracy": "Cross-validated accuracy in telling the imagined weak hand from rest",
    "grades": "Grades from neural networks, with their evidence",
    "fnn": "Grade from the feed-forward network",
    "lstm": "Grade from the LSTM",
    "evidence_simulated": "Trained on simulated lesions; never tested on a stroke patient",
    "evidence_clinical": "Trained on a clinic's own labelled recordings",
    "fugl_meyer": "Fugl-Meyer upper extremity score, 0-66",
    "assessment": "Bedside stroke assessment",
    **{f"sign_{sign}": f"Sudden {name.lower()}" for sign, name in sign_names().items()},
    "sign_passed": "A sudden sign that had gone by the time of the visit",
    "felt_worse": "Pressed 'I feel worse' on a home kit",
    "none": "None",
    "yes": "Yes",
    "no": "No",
    "unknown": "Not known",
    "not_checked": "Not checked",
    "weak_side": "Weak side of the body",
    "last_well": "When the person was last known to be well",
    "last_well_minutes": "Time from last well to the start of the visit",
    "age_years": "Age",
    "glucose_mmol": "Blood glucose",
    "systolic_mmhg": "Systolic blood pressure",
    "diastolic_mmhg": "Diastolic blood pressure",
    "oxygen_pct": "Oxygen saturation",
    **{
        f"earlier_{name}": f"An earlier reading of {name} in the same visit"
        for name in VITAL_NUMBERS
    },
    "blood_thinners": "Takes blood thinners",
    "seizure": "Seizure at onset",
    "reduced_consciousness": "Reduced consciousness",
    "severe_headache": "Severe headache at onset",
    "head_surgery": "Earlier surgery that opened the skull",
    "fast_ed": "FAST-ED total, 0-9",
    "done": "What was done",
    **{f"done_{action}": name for action, name in action_names().items()},
    "refer_now": "Refer now, for a sudden warning sign",
    "refer_urgently": "Refer urgently, for the EEG alone",
    "refer_for_passed_sign": "Refer urgently, for a sudden sign that has passed",
    "refer_for_silence": "Refer now: felt worse at home, and then did not answer",
    "outcome": "What the hospital found, as the referring clinic recorded it",
    "basis": "How the diagnosis was made",
    "lesion_side": "Side of the brain with the lesion",
    "treatment": "Treatment in hospital",
    "arrived_at": "Arrival at the hospital",
    "rankin": "Modified Rankin score at about 90 days, 0-6",
    **{
        f"{fact}_{choice}": words
        for fact, choices in choice_names().items()
        for choice, words in choices.items()
        if fact != "rankin"
    },
    "opinion": "A reviewer's reading of the EEG",
    **{f"reading_{reading}": name for reading, name in reading_names().items()},
    "retracted": "A record that was entered in error",
    "report": "Printable report",
    "edf": "EEG signal as EDF+",
    "emulated": "Emulated signal, not from a person",
    "unverified_time": "The box's clock was not verified",
}


def coding(code: str) -> Resource:
    return {"system": OWN, "code": code, "display": DISPLAYS[code]}


def concept(code: str) -> Resource:
    return {"coding": [coding(code)]}


def quantity(value: float, unit: str) -> Resource:
    return {"value": value, "unit": unit, "system": _UCUM, "code": unit}


def category(code: str) -> list[Resource]:
    return [{"coding": [{"system": _CATEGORIES, "code": code}]}]


EEG_STUDY = {"coding": [{"system": _LOINC, "code": "11523-8", "display": "EEG study"}]}
NIHSS = {"coding": [{"system": _LOINC, "code": "72089-6"}], "text": "NIH Stroke Scale, total score"}
NEUROPHYSIOLOGY = {
    "coding": [{"system": "http://terminology.hl7.org/CodeSystem/v2-0074", "code": "EN"}]
}


def code_system() -> Resource:
    return {
        "resourceType": "CodeSystem",
        "url": OWN,
        "name": "Strokebox",
        "title": "Strokebox codes",
        "status": "active",
        "experimental": True,
        "caseSensitive": True,
        "content": "complete",
        "concept": [{"code": code, "display": display} for code, display in DISPLAYS.items()],
    }
