"""What in a cohort would make a score look better than it is."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from strokebox.core.accuracy import FEWEST_TO_JUDGE
from strokebox_lab.cohort import BODY_SIDE_COLUMNS, BRAIN_SIDE_COLUMNS, OUTCOME_LABEL, Cohort, Entry
from strokebox_lab.confounds import Confound, column_confound, quality_confound
from strokebox_lab.measuring import Measured

_COMPARED_FRAMES = 10
_SAME_CORRELATION = 0.9
# These follow from the diagnosis, so it is no fault that they predict it.
_OUTCOMES = {
    *("label", "group", "diagnosis", "severity", "nihss", "fugl_meyer", "mrs", "mmse", "moca"),
    OUTCOME_LABEL,
    *BRAIN_SIDE_COLUMNS,
    *BODY_SIDE_COLUMNS,
}


@dataclass(frozen=True, kw_only=True)
class Findings:
    recordings: int
    people: dict[str, int]  # by class
    unreadable: list[str]
    duplicates: list[list[str]]
    two_labels: list[str]
    tiny_classes: list[str]
    confounds: list[Confound]
    warnings: list[str]


def find_duplicates(recordings: Sequence[Measured]) -> list[list[Measured]]:
    """Group those whose first 20 s rise and fall together, whatever their format or scale."""
    sketches = np.zeros((len(recordings), _COMPARED_FRAMES * 256), np.float32)
    for sketch, recording in zip(sketches, recordings, strict=True):
        summed = (
            recording.features.frames.counts(np.arange(len(recording.features))[:_COMPARED_FRAMES])
            .sum(axis=1)
            .ravel()
        )
        sketch[: len(summed)] = np.sign(np.diff(summed, prepend=0))
    sketches /= np.linalg.norm(sketches, axis=1, keepdims=True) + 1e-9
    alike = (sketches @ sketches.T > _SAME_CORRELATION) | np.eye(len(sketches), dtype=bool)
    groups: dict[int, list[Measured]] = {}
    for row, recording in zip(alike, recordings, strict=True):
        groups.setdefault(int(row.argmax()), []).append(recording)
    return [group for group in groups.values() if len(group) > 1]


def _column_confounds(entries: Sequence[Entry], recordings: Sequence[Measured]) -> list[Confound]:
    # A person's later recordings are no new evidence, so each counts once under each label.
    firsts = list({(entry.subject, entry.label): entry for entry in reversed(entries)}.values())
    titles = [
        title
        for title in dict.fromkeys(title for entry in firsts for title in entry.columns)
        if title not in _OUTCOMES
    ]
    labels = [entry.label for entry in firsts]
    found = [
        column_confound(title, [entry.columns.get(title, "") for entry in firsts], labels)
        for title in titles
    ]
    measured = list(
        {(one.entry.subject, one.entry.label): one for one in reversed(recordings)}.values()
    )
    if len({one.entry.label for one in measured}) > 1:
        infos = [one.features.info for one in measured]
        labels = [one.entry.label for one in measured]
        setups = [
            f"{info.device} {info.rate_hz:g} {sorted(filter(None, info.sites))}" for info in infos
        ]
        found += [column_confound("recording_setup", setups, labels), quality_confound(measured)]
    return [confound for confound in found if confound]


def check(cohort: Cohort, recordings: Sequence[Measured], unreadable: list[str]) -> Findings:
    labelled = {(entry.subject, entry.label) for entry in cohort.entries}
    people = {name: sum(label == name for _, label in labelled) for name in cohort.classes}
    duplicates = [[str(one.entry.file) for one in group] for group in find_duplicates(recordings)]
    two_labels = sorted(
        subject
        for subject, count in Counter(subject for subject, _ in labelled).items()
        if count > 1
    )
    tiny = [name for name, count in people.items() if count < FEWEST_TO_JUDGE]
    confounds = _column_confounds(cohort.entries, recordings) if len(people) > 1 else []
    # These go into the model's card, so they name no person and no file.
    warnings = [
        *cohort.notes,
        *(
            f"Confound: {confound.column} alone predicts the label "
            f"({confound.accuracy:.0%} against "
            f"{confound.chance:.0%} by chance, p = {confound.p_value:g}). A model may learn that, "
            "not the brain."
            for confound in confounds
        ),
        *(
            [
                f"Some recordings appear more than once ({len(duplicates)}). "
                "Only the first copy is used."
            ]
            if duplicates
            else []
        ),
        *(
            [f"Some people appear under two labels ({len(two_labels)}). Check that this is meant."]
            if two_labels
            else []
        ),
        *(
            f"The class '{name}' has only {people[name]} people, too few to measure anything well."
            for name in tiny
        ),
        *["There are fewer than two classes, so nothing can be learnt."] * (len(people) < 2),
    ]
    return Findings(
        recordings=len(cohort.entries),
        people=people,
        unreadable=unreadable,
        duplicates=duplicates,
        two_labels=two_labels,
        tiny_classes=tiny,
        confounds=confounds,
        warnings=warnings,
    )
