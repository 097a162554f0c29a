"""Shares and their intervals, in words that claim no more than the numbers show."""

from strokebox.core.accuracy import FEWEST_TO_JUDGE, Accuracy, Estimate, Share
from strokebox.reporting.wording import Translate, english


def out_of(share: Share, _: Translate = english) -> str:
    return _("{count} of {all}").format(count=share.count, all=share.of) if share.of else "-"


def _span(estimate: Estimate) -> str:
    return f"{100 * estimate.low:.0f}-{estimate.high:.0%}"


def percentage(share: Share) -> str:
    """Give the percentage with its interval, or nothing if there is no one to count."""
    return f"{share.count / share.of:.0%} ({_span(share.estimate)})" if share.estimate else ""


def interval(share: Share, _: Translate = english) -> str:
    """Give the percentage and its interval. Of a few people, give only the interval."""
    if share.estimate and share.is_too_few:
        return _("too few to judge ({span})").format(span=_span(share.estimate))
    return percentage(share)


def name_tests(_: Translate = english) -> dict[str, str]:
    return {"signs": _("Signs alone"), "eeg": _("EEG alone"), "together": _("Signs or EEG")}


def measure_names(_: Translate = english) -> dict[str, str]:
    return {
        "sensitivity": _("Strokes referred (sensitivity)"),
        "tia_referred": _("TIAs referred"),
        "specificity": _("Mimics not referred (specificity)"),
    }


def truth_names(_: Translate = english) -> dict[str, str]:
    return {"stroke": _("Stroke"), "tia": "TIA", "mimic": _("Mimic"), "no_outcome": _("Not known")}


def reading_names(_: Translate = english) -> dict[str, str]:
    return {
        "refer": _("Called for a referral"),
        "diffuse_slowing": _("Slowing: both sides of brain"),
        "within_reference": _("No slowing seen; stroke not ruled out"),
        "not_measured": _("Could not measure"),
        "no_eeg": _("No EEG"),
    }


def cautions(accuracy: Accuracy, _: Translate = english) -> list[str]:
    """Say what limits the figures."""
    together = accuracy.tests["together"]
    lines = []
    if together.sensitivity.is_too_few or together.specificity.is_too_few:
        words = _("With fewer than {count} strokes or mimics, these figures show next to nothing.")
        lines.append(words.format(count=FEWEST_TO_JUDGE))
    if count := accuracy.without_imaging:
        words = _("Diagnoses with no CT or MRI: {count}. They lean on the signs, and flatter them.")
        lines.append(words.format(count=count))
    lines.append(
        _(
            "If outcomes come back only for the referred, missed strokes go unseen: "
            "sensitivity looks too high, and specificity too low."
        )
    )
    return lines


def summarise(accuracy: Accuracy) -> list[str]:
    """Give the main figures and their limits, for a terminal."""
    shares = {
        f"{name_tests()[test]}. {name}": getattr(performance, measure)
        for test, performance in accuracy.tests.items()
        for measure, name in measure_names().items()
    } | {"Correct side of the brain, when one was named": accuracy.side.agreement}
    lines = [f"{name}: {out_of(one)}, {interval(one)}" for name, one in shares.items() if one.of]
    return [*lines, *cautions(accuracy)]
