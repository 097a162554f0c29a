"""The differences between two sessions, in words."""

from strokebox.analysis.rehabilitation.differences import Difference
from strokebox.analysis.rehabilitation.shifts import BASELINE_SESSIONS
from strokebox.reporting.rehabilitation import measure_names, name_task
from strokebox.reporting.wording import Translate, english
from strokebox.site.comparison import SessionComparison

_TIMES = "\N{MULTIPLICATION SIGN}"


def describe_difference(found: Difference, _: Translate = english) -> list[str]:
    """Give a row: the measure, its two values, their difference, the noise and the verdict."""
    name = measure_names(_)[found.measure]
    if len(found.tasks) == 1:
        name = f"{name_task(found.tasks[0], _)}: {name}"
    change = f"{found.change:+.2f}"
    sign = "±"
    if found.is_ratio:
        sign = _TIMES if found.change >= 1 else "÷"
        change = f"{sign}{max(found.change, 1 / max(found.change, 1e-4)):.2f}"
    noise = f"{sign}{found.noise:.2f}" if found.noise else "-"
    verdicts = {True: _("Beyond the noise"), False: _("Within the noise"), None: "-"}
    values = (f"{value:.2f}" for value in (found.earlier, found.later))
    return [name, *values, change, noise, verdicts[found.is_beyond_noise]]


def explain_noise(comparison: SessionComparison, _: Translate = english) -> list[str]:
    """Say whose noise it is, or why there is none."""
    sentences = []
    if comparison.mismatch:
        reasons = {
            "headset": _("The two are from different headsets."),
            "state": _("The two have no clean rest of one kind, such as with the eyes closed."),
            "electrodes": _("The two could not be measured on the same electrodes."),
        }
        sentences += [reasons[comparison.mismatch], _("Their figures cannot be compared.")]
    if not comparison.differences:
        return [*sentences, _("There is no figure that both sessions have.")]
    counts = [one.noise_sessions for one in comparison.differences if one.noise]
    if any(counts):
        own = _("The noise is this person's own, from {count} sessions.")
        sentences.append(own.format(count=min(filter(None, counts))))
    if 0 in counts:
        others = _(
            "Until a measure has {count} sessions of their own, its noise is that of healthy "
            "people who were recorded again."
        )
        sentences.append(others.format(count=BASELINE_SESSIONS))
    if counts:
        sentences.append(_("With no real change, about 1 difference in 20 is beyond it."))
    return [*sentences, _("A small difference does not rule out a stroke.")]
