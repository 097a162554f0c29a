"""The shipped finding, untouched, on a labelled cohort. What comes out names no one."""

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial

import strokebox
from strokebox.analysis.library import shipped_library
from strokebox.core.errors import InputError
from strokebox.core.sides import BrainSide
from strokebox_lab.checking import TINY_CLASS, check, find_duplicates
from strokebox_lab.clinical_facts import age_of, lesion_side, severities
from strokebox_lab.cohort import GRADES, USUAL_NEGATIVES, Cohort, Entry
from strokebox_lab.confounds import Confound
from strokebox_lab.measuring import Measured, Reading, measure_all
from strokebox_lab.metrics import Estimate, wilson
from strokebox_lab.overlap import is_in_reference
from strokebox_lab.parallel import run_all

UNREADABLE = "unreadable"
_SLOWING = ("focal_slowing", "diffuse_slowing")
_JUDGED = (*_SLOWING, "within_reference")
_FEWEST_NAMED = 3  # a label that fewer people share might identify them


@dataclass(frozen=True)
class Outcome:
    entry: Entry
    finding: str
    side: BrainSide | None = None
    result: strokebox.Result | None = None
    has_age: bool = False
    problem: str = ""  # for the terminal only, as it names the file


@dataclass(frozen=True)
class Share:
    count: int
    of: int
    estimate: Estimate | None


@dataclass(frozen=True, kw_only=True)
class Group:
    name: str
    people: int
    unjudged: int
    focal: int
    diffuse: int
    flagged: Share


@dataclass(frozen=True, kw_only=True)
class Sides:
    """Of the affected people who were judged, and whose lesion's side is known."""

    correct: Share
    wrong: Share
    agreement: Share  # of those for whom a side was named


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


def _analyse(reading: Reading, entry: Entry) -> Outcome:
    options = reading.options
    try:
        recording = strokebox.read(
            entry.file,
            channels=reading.channels,
            rate_hz=options.rate_hz,
            unit=options.unit,
            decimal=options.decimal,
        )
    except InputError as error:
        return Outcome(entry, UNREADABLE, problem=str(error))
    age_years = recording.age_years if recording.age_years is not None else age_of(entry)
    try:
        result = strokebox.analyze(
            recording, eyes=reading.eyes, age_years=age_years, marks=dict(reading.marks)
        )
    except InputError as error:
        return Outcome(entry, UNREADABLE, problem=f"{entry.file}: {error}")
    return Outcome(entry, result.finding, result.side, result, age_years is not None)


def one_for_each_person(outcomes: Sequence[Outcome], eyes: str | None) -> list[Outcome]:
    """The first that could be judged, in the wanted state if there is one, whatever it showed."""

    def rank(outcome: Outcome) -> tuple[bool, bool]:
        phase = outcome.result.quality.phase if outcome.result else None
        return outcome.finding not in _JUDGED, phase != f"eyes_{eyes or 'closed'}"

    chosen: dict[str, Outcome] = {}
    for outcome in sorted(outcomes, key=rank):
        chosen.setdefault(outcome.entry.subject, outcome)
    return list(chosen.values())


def _share(people: Sequence[Outcome], counts: Callable[[Outcome], bool]) -> Share:
    count = sum(map(counts, people))
    return Share(count, len(people), wilson(count / len(people), len(people)) if people else None)


def _judged(people: Sequence[Outcome]) -> list[Outcome]:
    return [person for person in people if person.finding in _JUDGED]


def _is_flagged(person: Outcome) -> bool:
    return person.finding in _SLOWING


def _is_cleared(person: Outcome) -> bool:
    return person.finding == "within_reference"


def _group(name: str, people: Sequence[Outcome]) -> Group:
    findings, judged = Counter(person.finding for person in people), _judged(people)
    return Group(
        name=name,
        people=len(people),
        unjudged=len(people) - len(judged),
        focal=findings["focal_slowing"],
        diffuse=findings["diffuse_slowing"],
        flagged=_share(judged, _is_flagged),
    )


def _groups(
    people: Sequence[Outcome], names: Sequence[str], order: Sequence[str], ours: Collection[str]
) -> list[Group]:
    """`ours` are the names that we made, and so can be shown for any number of people."""
    sizes = Counter(names)
    shown = [name if sizes[name] >= _FEWEST_NAMED or name in ours else "other" for name in names]
    return [
        _group(name, [person for person, own in zip(people, shown, strict=True) if own == name])
        for name in dict.fromkeys([*order, "other"])
        if name in shown
    ]


def _sides(affected: Sequence[Outcome]) -> Sides:
    known = [person for person in _judged(affected) if lesion_side(person.entry)]

    def agrees(person: Outcome) -> bool:
        return person.side == lesion_side(person.entry)

    return Sides(
        correct=_share(known, agrees),
        wrong=_share(known, lambda person: person.side is not None and not agrees(person)),
        agreement=_share([person for person in known if person.side], agrees),
    )


def _references(people: Sequence[Outcome]) -> list[UsedReference]:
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


def _cautions(outcomes: Sequence[Outcome], people: Sequence[Outcome]) -> list[str]:
    judged = _judged(people)
    results = [person.result for person in judged if person.result]

    def said(words: str) -> int:
        return sum(any(words in line for line in result.warnings) for result in results)

    labels = {(outcome.entry.subject, outcome.entry.label) for outcome in outcomes}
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
) -> tuple[Validation, list[str]]:
    """Return the figures, and why each unreadable file could not be read."""
    ill = [entry for entry in cohort.entries if entry.label not in negatives]
    # A mistake in the table should stop the command before the slow part.
    for entry in cohort.entries:
        age_of(entry)
    for entry in ill:
        lesion_side(entry)
    severity = severities(ill, cohort.label_column, severity_column, nihss_bands)

    measured, _ = measure_all(cohort.entries, reading)
    copies = {id(copy.entry) for group in find_duplicates(measured) for copy in group[1:]}
    entries = [entry for entry in cohort.entries if id(entry) not in copies]
    outcomes = run_all(partial(_analyse, reading), entries, "Findings")
    people = one_for_each_person(outcomes, reading.eyes)
    affected = [person for person in people if person.entry.label not in negatives]
    unaffected = [person for person in people if person.entry.label in negatives]

    def two_classes(entry: Entry) -> Entry:
        columns = {title: cell for title, cell in entry.columns.items() if title != severity.column}
        return replace(entry, label=str(entry.label not in negatives), columns=columns)

    findings = check(
        replace(cohort, entries=list(map(two_classes, entries)), classes=("False", "True")),
        [
            replace(one, entry=two_classes(one.entry))
            for one in measured
            if id(one.entry) not in copies
        ],
        [],
    )
    warnings = [*cohort.notes, *_cautions(outcomes, people)]
    if known := _count_in_references(measured):
        warnings.append(
            f"The shipped references were made from {known} of these people, so the specificity "
            "is not an independent test."
        )
    if copies:
        warnings.append(f"Copies of another recording were left out ({len(copies)}).")
    for name, group in (("affected", affected), ("unaffected", unaffected)):
        if (count := len(_judged(group))) < TINY_CLASS:
            warnings.append(
                f"Too few {name} people were judged to measure anything well ({count})."
            )
    graded = [severity.name_of(person.entry) for person in affected]
    validation = Validation(
        software=strokebox.__version__,
        people=len(people),
        recordings=dict(Counter(outcome.finding for outcome in outcomes).most_common()),
        sensitivity=_share(_judged(affected), _is_flagged),
        sensitivity_of_all=_share(affected, _is_flagged),
        specificity=_share(_judged(unaffected), _is_cleared),
        specificity_of_all=_share(unaffected, _is_cleared),
        side=_sides(affected),
        by_label=_groups(
            people,
            [person.entry.label for person in people],
            cohort.classes,
            (*GRADES, *USUAL_NEGATIVES),
        ),
        severity_column=severity.column,
        by_severity=_groups(affected, graded, severity.order, severity.ours)
        if severity.column
        else [],
        confounds=findings.confounds if affected and unaffected else [],
        references=_references(people),
        people_in_references=known,
        warnings=warnings,
    )
    return validation, [outcome.problem for outcome in outcomes if outcome.problem]
