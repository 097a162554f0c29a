"""An outcome in plain words. Only the hospital names a stroke's type; these repeat what it said."""

from collections.abc import Sequence

from strokebox.core.clock import format_time
from strokebox.core.moments import Moment
from strokebox.core.outcomes import Outcome
from strokebox.reporting.wording import Translate, english
from strokebox.store.outcomes import outcome_queries
from strokebox.store.visits import Visit


def fact_names(_: Translate = english) -> dict[str, str]:
    return {
        "diagnosis": _("Diagnosis"),
        "basis": _("Found by"),
        "lesion_side": _("Lesion's side"),
        "treatment": _("Treatment"),
        "arrived_at": _("Arrived at hospital"),
        "rankin": _("Rankin at 90 days"),
    }


def choice_names(_: Translate = english) -> dict[str, dict[str, str]]:
    """Name each answer of `outcomes.CHOICES`, briefly enough for the smallest display."""
    return {
        "diagnosis": {
            "ischaemic": _("Ischaemic stroke"),
            "haemorrhage": _("Haemorrhage"),
            "tia": "TIA",
            "mimic": _("Other cause (mimic)"),
            "unknown": _("Not known"),
        },
        "basis": {"ct": "CT", "mri": "MRI", "clinical": _("Examination only")},
        "lesion_side": {
            "left": _("LEFT side of brain"),
            "right": _("RIGHT side of brain"),
            "both": _("Both, or midline"),
            "none": _("No lesion seen"),
        },
        "treatment": {
            "thrombolysis": _("Thrombolysis"),
            "thrombectomy": _("Thrombectomy"),
            "both": _("Lysis+thrombectomy"),
            "surgery": _("Surgery"),
            "other": _("Other care"),
            "none": _("No treatment"),
        },
        "rankin": {
            "0": _("0 No symptoms"),
            "1": _("1 Does all as usual"),
            "2": _("2 Cares for self"),
            "3": _("3 Helped, but walks"),
            "4": _("4 No walking alone"),
            "5": _("5 Bedridden"),
            "6": _("6 Died"),
        },
    }


def name_answers(outcome: Outcome | None, _: Translate = english) -> dict[str, str]:
    """Word each fact that has been entered, by the fact's own name."""
    return {
        name: format_time(value) if name == "arrived_at" else choice_names(_)[name][str(value)]
        for name, value in vars(outcome or Outcome()).items()
        if value is not None
    }


def describe_outcome(outcome: Outcome | None, _: Translate = english) -> list[str]:
    return [f"{fact_names(_)[name]}: {words}." for name, words in name_answers(outcome, _).items()]


def queries(visit: Visit, now: Moment, _: Translate = english, about: str = "") -> list[str]:
    """Question each likely slip, or those whose names begin with `about`."""
    words = {
        "side": _(
            "Check the side: the weak side of the body points to the other side of the brain."
        ),
        "arrival_early": _("Check the arrival: it is before the visit."),
        "arrival_ahead": _("Check the arrival: it is in the future."),
    }
    return [words[name] for name in outcome_queries(visit, now) if name.startswith(about)]


def warn_of_other_visits(others: Sequence[Visit], _: Translate = english) -> list[str]:
    """Warn of each other visit of the same stay.

    One illness with two outcomes would be counted twice, and with one may lose its EEG.
    """
    words = _(
        "Visit {number} is of the same stay. Give the diagnosis once, to the one with the EEG."
    )
    return [words.format(number=visit.id) for visit in others]
