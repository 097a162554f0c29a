"""A result in plain words. The LCD, the terminal, the phone and the report all use these.

No sentence here may read as an all-clear or name a type of stroke, every side is a side of the
brain, and a grade never appears without its evidence.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Protocol

import msgspec

from strokebox.analysis.result import Alarm, Doubt, Grade, Quality, Result
from strokebox.analysis.signal.gate import MINIMUM_CLEAN_S
from strokebox.core.sides import BrainSide

Translate = Callable[[str], str]
_MOST_SITES_NAMED = 4


def english(message: str) -> str:
    return message


class Statement(msgspec.Struct, frozen=True):
    headline: str
    meaning: str
    action: str


class _Judged(Protocol):
    """A result, or a session's row in a list."""

    @property
    def finding(self) -> str | None: ...

    @property
    def side(self) -> BrainSide | None: ...

    @property
    def borderline(self) -> bool: ...

    @property
    def doubt(self) -> Doubt | None: ...

    @property
    def is_training(self) -> bool: ...

    @property
    def new_slowing(self) -> Alarm | None: ...


def name_alarm(alarm: Alarm, _: Translate = english) -> str:
    if alarm == "both":
        return _("New slowing: both sides of brain")
    is_left = alarm == BrainSide.LEFT
    return (
        _("New slowing: LEFT side of brain") if is_left else _("New slowing: RIGHT side of brain")
    )


def state_change(result: Result, _: Translate = english) -> str:
    """Say what the earlier sessions add to the headline, or nothing."""
    if result.change is None:
        return ""
    if result.new_slowing:
        words = _("Compared with {count} earlier sessions.")
    else:
        words = _(
            "No new slowing was seen against {count} earlier sessions. A stroke can be missed."
        )
    return words.format(count=result.change.baseline_sessions)


def state_finding(result: _Judged, _: Translate = english) -> Statement:
    signs = _("Any sudden sign: refer now.")
    if result.new_slowing:
        return Statement(
            name_alarm(result.new_slowing, _),
            _("A new stroke is one possible cause."),
            _("Refer urgently."),
        )
    if result.finding == "focal_slowing":
        left = result.side == BrainSide.LEFT
        return Statement(
            _("Slowing: LEFT side of brain") if left else _("Slowing: RIGHT side of brain"),
            _("A stroke is one possible cause."),
            _("Refer urgently."),
        )
    if result.doubt == "unequal_sides":
        also = f" {_('Slowing: both sides of brain')}." * (result.finding == "diffuse_slowing")
        return Statement(
            _("Sides are unequal"),
            _("One side has faded, or the other lacks bone.") + also,
            _("Refer urgently, unless they had head surgery."),
        )
    if result.doubt == "unfamiliar" and result.finding == "not_measurable":
        return Statement(
            _("Could not measure"),
            _("The signal is unlike any that the box knows."),
            _("Check the headset and record again.") + " " + signs,
        )
    if result.borderline:
        return Statement(_("Borderline"), _("This does not rule out a stroke."), signs)
    if result.finding == "no_reference" and result.is_training:
        return Statement(_("Training recorded"), _("This does not rule out a stroke."), signs)
    return {
        "diffuse_slowing": Statement(
            _("Slowing: both sides of brain"),
            _("Illness, drugs or sleep can cause this."),
            _("See a doctor soon.") + " " + signs,
        ),
        "within_reference": Statement(
            _("Stroke not ruled out"), _("EEG is within the reference range."), signs
        ),
        "not_measurable": Statement(
            _("Could not measure"), _("This does not rule out a stroke."), signs
        ),
        "no_reference": Statement(
            _("No reference fits"), _("This does not rule out a stroke."), signs
        ),
    }[result.finding or "not_measurable"]


def name_region(result: Result, _: Translate = english) -> str:
    """Say where a focal finding is, or nothing."""
    if result.reference and result.reference.collapsed and not result.new_slowing:
        return _("That side is very faint.")
    return {
        "frontal": _("Frontal (front)"),
        "central": _("Central (top)"),
        "temporal": _("Temporal (by the ear)"),
        "parietal": _("Parietal (top back)"),
        "occipital": _("Occipital (back)"),
        "widespread": _("Most of that side"),
        None: "",
    }[result.focus[1]]


def name_problem(problem: str, _: Translate = english) -> str:
    return {
        "movement": _("movement"),
        "blink": _("blinking"),
        "muscle": _("muscle tension"),
        "impedance_tone": _("test tone"),
        "noise": _("only noise"),
        "loose": _("loose"),
        "mains": _("mains hum"),
        "flat": _("no signal"),
        "railed": _("no contact"),
        "lost": _("data lost"),
    }[problem]


def advise(problem: str, _: Translate = english) -> str:
    return {
        "movement": _("Keep head and cables still."),
        "blink": _("Rest the eyes; blink less."),
        "muscle": _("Relax the jaw and neck."),
        "impedance_tone": _("Switch the impedance check off."),
        "noise": _("Check the cap and ear clips."),
        "loose": _("Press it onto the scalp."),
        "mains": _("Reseat it; move from mains cables."),
        "flat": _("Check its wire."),
        "railed": _("Part the hair and reseat it."),
        "lost": _("Move the box nearer the headset."),
    }[problem]


def _list_sites(sites: Sequence[str], _: Translate) -> str:
    if len(sites) > _MOST_SITES_NAMED:
        return _("{count} electrodes").format(count=len(sites))
    *others, last = sites
    return _("{some} and {last}").format(some=", ".join(others), last=last) if others else last


def describe_artefact(
    artefact: str, sites: Sequence[str], _: Translate = english
) -> tuple[str, str]:
    """Return what the networks take a fault to be, and its cure."""
    what, cure = {
        "tremor": (
            _("A tremor is shaking the leads at {sites}."),
            _("Support the head and cables."),
        ),
        "pressure": (_("The head is resting on {sites}."), _("Lift it clear.")),
        "bridge": (_("Gel bridges {sites}."), _("Wipe the scalp dry between them.")),
        "contact": (_("Poor contact at {sites}."), _("Reseat it; keep its lead still.")),
        "sweat": (_("Sweat is upsetting {sites}."), _("Dry and cool the skin.")),
        "eyes": (_("Eye movement shows at {sites}."), _("Rest the eyes.")),
        "bone": (_("Bone may be missing under {sites}."), _("Ask about head surgery.")),
    }[artefact]
    return what.format(sites=_list_sites(sites, _)), cure


def what_to_fix(quality: Quality, _: Translate = english) -> list[str]:
    """Return a line for each kind of fault, the networks' first, and one if time ran short."""
    lines = [" ".join(describe_artefact(*named, _)) for named in quality.artefacts.items()]
    # The gate knows only that an electrode is slow by itself. The networks may know why.
    explained = {site for sites in quality.artefacts.values() for site in sites}
    sites_by_problem: dict[str, list[str]] = {}
    for site, problem in quality.problems.items():
        if problem != "loose" or site not in explained:
            sites_by_problem.setdefault(problem, []).append(site)
    for problem, sites in sorted(sites_by_problem.items(), key=lambda entry: -len(entry[1])):
        where = _list_sites(sites, _) if len(sites) > _MOST_SITES_NAMED else ", ".join(sites)
        lines.append(f"{where}: {name_problem(problem, _)}. {advise(problem, _)}")
    if "loose" in sites_by_problem and quality.clean_seconds >= MINIMUM_CLEAN_S:
        lines.append(_("A small lesion can look like a loose electrode."))
    if quality.clean_seconds < MINIMUM_CLEAN_S and not quality.flaws:
        shortfall = _("Only {clean} s clean of {needed} s needed. Record again.")
        lines.append(shortfall.format(clean=round(quality.clean_seconds), needed=MINIMUM_CLEAN_S))
    return lines


def name_class(name: str, _: Translate = english) -> str:
    """Translate a grade.

    A site's own model may have classes of its own, which are shown as they are.
    """
    known = {
        "none": _("none"),
        "minor": _("minor"),
        "moderate": _("moderate"),
        "severe": _("severe"),
    }
    return known.get(name, name)


def state_grade(kind: str, grade: Grade, _: Translate = english) -> str:
    answer = _("uncertain") if grade.uncertain else name_class(grade.grade, _)
    evidence = _("simulated") if grade.evidence == "simulated" else _("clinical")
    return f"{kind.upper()}: {answer} ({evidence})"


def beside_clinical_facts(result: Result) -> Result:
    """Leave out simulated grades, which must not seem to contradict a sign or a score."""
    kept = {kind: grade for kind, grade in result.models.items() if grade.evidence == "clinical"}
    return replace(result, models=kept)


def explain_evidence(evidence: str, _: Translate = english) -> str:
    if evidence == "simulated":
        return _("Trained on simulated lesions in healthy EEG; never tested on a stroke patient.")
    return _("Trained on a clinic's own labelled recordings; see its model card.")


def disclaimer(_: Translate = english) -> str:
    return _(
        "Strokebox is a research device, not a certified medical device. It cannot rule out a "
        "stroke or tell its type. Never delay a referral for it."
    )
