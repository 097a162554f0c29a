"""The shipped finding, untouched, on a labelled cohort. What comes out names no one."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial

import strokebox
from strokebox.analysis.library import shipped_library
from strokebox.core.accuracy import FEWEST_TO_JUDGE, Accuracy, Share, Sides, count_sides
from strokebox.core.errors import InputError
from strokebox.core.outcomes import CHOICES
from strokebox.core.phases import eyes_phase
from strokebox.core.sides import BrainSide
from strokebox_lab.checking import check, find_duplicates
from strokebox_lab.clinical_facts import age_of, had_head_surgery, lesion_side, severities
from strokebox_lab.cohort import GRADES, Cohort, Entry
from strokebox_lab.confounds import Confound
from strokebox_lab.exported_visits import ExportedVisits, Flow, accuracy_of
from strokebox_lab.labels import USUAL_NEGATIVES
from strokebox_lab.measuring import Measured, Reading, measure_all
from strokebox_lab.overlap import is_in_reference
from strokebox_lab.parallel import run_all

UNREADABLE = "unreadable"
_SLOWING = ("focal_slowing", "diffuse_slowing")
_JUDGED = (*_SLOWING, "within_reference")
_FEWEST_NAMED = 3  # a label that fewer people share might identify them


@dataclass(frozen=True)
class Analyzed:
    entry: Entry
    finding: str
    side: BrainSide | None = None
    result: strokebox.Result | None = None
    has_age: bool = False
    problem: str = ""  # for the terminal only, as it names the file


@dataclass(frozen=True, kw_only=True)
class Group:
    name: str
    people: int
    unjudged: int
    focal: int
    diffuse: int
    flagged: Share


@dataclass(frozen=True, kw_only=True)
class UsedReference:
    name: str
    version: str
    source: str
    borrowed: bool
    people_judged: int


@dataclass(frozen=True, kw_only=True)
class Validation:
    software: str
    people: int
    recordings: dict[str, int]  # by finding, or `unreadable`
    sensitivity: Share
    sensitivity_of_all: Share  # with the people who could not be judged counted as missed
    specificity: Share
    specificity_of_all: Share
    side: Sides
    by_label: list[Group]
    severity_column: str | None
    by_severity: list[Group]
    confounds: list[Confound]
    references: list[UsedReference]
    people_in_references: int
    warnings: list[str]
    flow: Flow | None  # these two are for a box's export with outcomes
    accuracy: Accuracy | None


def _analyze(reading: Reading, entry: Entry) -> Analyzed:
    options = reading.options
    try:
        recording = strokebox.read(
            entry.file,
            channels=reading.channels,
            rate_hz=options.rate_hz,
            unit=options.unit,
            decimal=options.decimal,
            encoding=options.encoding,
            start_s=options.start_s,
            duration_s=options.duration_s,
        )
    except InputError as error:
        return Analyzed(entry, UNREADABLE, problem=str(error))
    age_years = recording.age_years if recording.age_years is not None else age_of(entry)
    try:
        result = strokebox.analyze(
            recording,
            eyes=reading.eyes,
            age_years=age_years,
            marks=dict(reading.marks),
            head_surgery=had_head_surgery(entry),
        )
    except InputError as error:
        return Analyzed(entry, UNREADABLE, problem=f"{entry.file}: {error}")
    return Analyzed(entry, result.finding, result.side, result, age_years is not None)


def one_for_each_person(analyzed: Sequence[Analyzed], eyes: str | None) -> list[Analyzed]:
    """Choose one recording for each person.

    It is the first that could be judged, in the wanted state if there is one, whatever it showed.
    """

    def rank(one: Analyzed) -> tuple[bool, bool]:
        phase = one.result.quality.phase if one.result else None
        return one.finding not in _JUDGED, phase != eyes_phase(eyes or "closed")

    chosen: dict[str, Analyzed] = {}
    for one in sorted(analyzed, key=rank):
        chosen.setdefault(one.entry.subject, one)
    return list(chosen.values())


def _judged(people: Sequence[Analyzed]) -> list[Analyzed]:
    return [person for person in people if person.finding in _JUDGED]


def _is_flagged(person: Analyzed) -> bool:
    return person.finding in _SLOWING


def _is_cleared(person: Analyzed) -> bool:
    return person.finding == "within_reference"


def _group(name: str, people: Sequence[Analyzed]) -> Group:
    findings = Counter(person.finding for person in people)
    judged = _judged(people)
    return Group(
        name=name,
        people=len(people),
        unjudged=len(people) - len(judged),
        focal=findings["focal_slowing"],
        diffuse=findings["diffuse_slowing"],
        flagged=Share.among(map(_is_flagged, judged)),
    )


def _groups(
    people: Sequence[Analyzed], names: Sequence[str], order: Sequence[str], ours: Collection[str]
) -> list[Group]:
    """Count people by group, pooling the small ones as "other".

    `ours` are the names that we made, and so can be shown for any number of people.
    """
    sizes = Counter(names)
    shown = [name if sizes[name] >= _FEWEST_NAMED or name in ours else "other" for name in names]
    return [
        _group(name, [person for person, own in zip(people, shown, strict=True) if own == name])
        for name in dict.fromkeys([*order, "other"])
        if name in shown
    ]


def _references(people: Sequence[Analyzed]) -> list[UsedReference]:
    results = [person.result for person in people if person.result]
    uses = Counter(
        (result.provenance.reference, result.reference.borrowed)
        for result in results
        if result.reference
    )
    return [
        UsedReference(
            name=reference.name,
            version=reference.version,
            source=reference.description,
            borrowed=borrowed,
            people_judged=count,
        )
        for (version, borrowed), count in uses.most_common()
        for reference in shipped_library().references
        if reference.version == version
    ]


def _count_in_references(recordings: Sequence[Measured]) -> int:
    references = shipped_library().references
    return len(
        {
            recording.entry.subject
            for recording in recordings
            if any(is_in_reference(recording, reference) for reference in references)
        }
    )


def _cautions(analyzed: Sequence[Analyzed], people: Sequence[Analyzed]) -> list[str]:
    judged = _judged(people)
    results = [person.result for person in judged if person.result]

    def said(words: str) -> int:
        return sum(any(words in line for line in result.warnings) for result in results)

    labels = {(one.entry.subject, one.entry.label) for one in analyzed}
    counts = {
        "People whose recording is emulated, and so is no evidence": sum(
            result.provenance.emulated for result in results
        ),
        "People under two labels, who count under that of the recording used": sum(
            count > 1 for count in Counter(subject for subject, _ in labels).values()
        ),
        "People with no age, for whom the limit for diffuse slowing cannot allow for it": sum(
            not person.has_age for person in judged
        ),
        "People for whom eyes closed was assumed": said("(see --eyes)"),
        "People whose recording has marks that were not understood": said("--mark 'TEXT=eyes"),
        "People judged with their eyes open": sum(
            result.quality.phase == "eyes_open" for result in results
        ),
    }
    return [f"{what}: {count}." for what, count in counts.items() if count]


def validate(
    cohort: Cohort,
    reading: Reading,
    negatives: Collection[str],
    severity_column: str | None,
    nihss_bands: Sequence[int],
    exported: ExportedVisits | None = None,
) -> tuple[Validation, list[str]]:
    """Return the figures, and why each unreadable file could not be read."""
    apart = {"tia"} if exported else set()  # it is neither a stroke nor a mimic
    ill = [entry for entry in cohort.entries if entry.label not in {*negatives, *apart}]
    # A mistake in the table should stop the command before the slow part.
    for entry in cohort.entries:
        age_of(entry)
    for entry in ill:
        lesion_side(entry)
    severity = severities(ill, cohort.label_column, severity_column, nihss_bands)

    measured, _ = measure_all(cohort.entries, reading)
    copies = {id(copy.entry) for group in find_duplicates(measured) for copy in group[1:]}
    entries = [entry for entry in cohort.entries if id(entry) not in copies]
    analyzed = run_all(partial(_analyze, reading), entries, "Findings")
    people = one_for_each_person(analyzed, reading.eyes)
    affected = [person for person in people if person.entry.label not in {*negatives, *apart}]
    unaffected = [person for person in people if person.entry.label in negatives]

    def two_classes(entry: Entry) -> Entry:
        columns = {title: cell for title, cell in entry.columns.items() if title != severity.column}
        return replace(entry, label=str(entry.label not in negatives), columns=columns)

    compared = {id(entry): two_classes(entry) for entry in entries if entry.label not in apart}
    findings = check(
        replace(cohort, entries=list(compared.values()), classes=("False", "True")),
        [
            replace(one, entry=compared[id(one.entry)])
            for one in measured
            if id(one.entry) in compared
        ],
        [],
    )
    warnings = [*cohort.notes, *_cautions(analyzed, people)]
    if known := _count_in_references(measured):
        warnings.append(
            f"The shipped references were made from {known} of these people, so the specificity "
            "is not an independent test."
        )
    if copies:
        warnings.append(f"Copies of another recording were left out ({len(copies)}).")
    for name, group in (("affected", affected), ("unaffected", unaffected)):
        if (count := len(_judged(group))) < FEWEST_TO_JUDGE:
            warnings.append(
                f"Too few {name} people were judged to measure anything well ({count})."
            )
    graded = [severity.name_of(person.entry) for person in affected]
    if exported:
        accuracy = accuracy_of(exported, [(one.entry, one.result) for one in analyzed])
        sides = accuracy.side
    else:
        accuracy = None
        sides = count_sides((one.side, lesion_side(one.entry)) for one in _judged(affected))
    validation = Validation(
        software=strokebox.__version__,
        people=len(people),
        recordings=dict(Counter(one.finding for one in analyzed).most_common()),
        sensitivity=Share.among(map(_is_flagged, _judged(affected))),
        sensitivity_of_all=Share.among(map(_is_flagged, affected)),
        specificity=Share.among(map(_is_cleared, _judged(unaffected))),
        specificity_of_all=Share.among(map(_is_cleared, unaffected)),
        side=sides,
        by_label=_groups(
            people,
            [person.entry.label for person in people],
            cohort.classes,
            (*GRADES, *USUAL_NEGATIVES, *CHOICES["diagnosis"]),
        ),
        severity_column=severity.column,
        by_severity=_groups(affected, graded, severity.order, severity.ours)
        if severity.column
        else [],
        confounds=findings.confounds if affected and unaffected else [],
        references=_references(people),
        people_in_references=known,
        warnings=warnings,
        flow=exported.flow if exported else None,
        accuracy=accuracy,
    )
    return validation, [one.problem for one in analyzed if one.problem]
