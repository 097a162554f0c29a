"""The visits of a box's export, whose outcomes are the truth, and what became of each."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from strokebox.acquisition.files.cohorts.listing import TableRow, is_missing, read_table
from strokebox.acquisition.files.text.dialect import parse_cell
from strokebox.core.accuracy import Accuracy, Case, Eeg, measure_accuracy
from strokebox.core.errors import InputError
from strokebox.core.outcomes import CHOICES, Outcome
from strokebox.core.text import read_json
from strokebox.site.bids_outcomes import NO_CONSENT, VISITS_SIDECAR, VISITS_TABLE
from strokebox_lab.cohort import BODY_SIDE_COLUMNS, BRAIN_SIDE_COLUMNS, Cohort, Entry, read_cohort

_NEEDED = ("participant_id", "signs_refer", "eegs", "sessions", "diagnosis", "basis", "lesion_side")


@dataclass(frozen=True, kw_only=True)
class ExportedVisit:
    place: str  # its row, for messages
    subject: str
    signs_refer: bool | None
    has_eeg: bool
    sessions: list[str]
    outcome: Outcome

    def holds(self, entry: Entry) -> bool:
        return entry.subject == self.subject and any(
            name in self.sessions for name in entry.file.name.casefold().split("_")
        )


@dataclass(frozen=True, kw_only=True)
class Flow:
    """A STARD-style flow. `visits` sums the next four counts, and `people` the last three."""

    visits: int
    no_consent: int
    volunteers: int
    repeat_visits: int
    people: int
    no_eeg: int
    no_outcome: int  # of those with an EEG
    eeg_and_outcome: int


@dataclass(frozen=True, kw_only=True)
class ExportedVisits:
    people: list[ExportedVisit]  # one visit of each
    flow: Flow
    cohort: Cohort  # their recordings, labelled by diagnosis


def has_outcomes(path: Path) -> bool:
    """Tell whether a folder is a box's export with outcomes. Others may have a table of visits."""
    sidecar = path / VISITS_SIDECAR
    return sidecar.is_file() and NO_CONSENT in read_json(sidecar, dict[str, object])


def _choice(row: TableRow, column: str, choices: Sequence[str]) -> str | None:
    if is_missing(cell := row.cells[column].casefold()):
        return None
    if cell not in choices:
        raise InputError(f"{row.place}: {column} is one of {', '.join(choices)}; not '{cell}'.")
    return cell


def _read_visit(row: TableRow) -> ExportedVisit:
    cells = row.cells
    if is_missing(cells["participant_id"]):
        raise InputError(f"{row.place}: the participant_id is missing.")
    if (eegs := parse_cell(cells["eegs"])) is None:
        raise InputError(f"{row.place}: eegs is a count, not '{cells['eegs']}'.")
    return ExportedVisit(
        place=row.place,
        subject=cells["participant_id"].casefold(),
        signs_refer={"yes": True, "no": False, None: None}[
            _choice(row, "signs_refer", ("yes", "no"))
        ],
        has_eeg=eegs > 0,
        sessions=[] if is_missing(cells["sessions"]) else cells["sessions"].casefold().split(),
        outcome=Outcome(
            diagnosis=_choice(row, "diagnosis", CHOICES["diagnosis"]),
            basis=_choice(row, "basis", CHOICES["basis"]),
            lesion_side=_choice(row, "lesion_side", CHOICES["lesion_side"]),
        ),
    )


def _labelled(entry: Entry, outcome: Outcome) -> Entry:
    """Give a recording its visit's diagnosis. Its side is the scan's, and no column's."""
    others = (*BRAIN_SIDE_COLUMNS, *BODY_SIDE_COLUMNS)
    columns = {title: cell for title, cell in entry.columns.items() if title not in others}
    return replace(entry, label=outcome.diagnosis or "", columns=columns)


def read_exported_visits(folder: Path, nihss_bands: Sequence[int]) -> ExportedVisits:
    """Take each person's first visit with an outcome, whatever their signs and EEG showed."""
    visits = list(map(_read_visit, read_table(folder / VISITS_TABLE, _NEEDED)))
    if not visits:
        raise InputError(f"{folder / VISITS_TABLE} lists no visit.")
    no_consent = read_json(folder / VISITS_SIDECAR, dict[str, object])[NO_CONSENT]
    if not isinstance(no_consent, int):
        raise InputError(f"{folder / VISITS_SIDECAR}: {NO_CONSENT} is a count.")
    cohort = read_cohort(folder, label_column="group", nihss_bands=nihss_bands)
    healthy = {entry.subject for entry in cohort.entries if entry.label == "healthy"}
    # Healthy people are easier to tell from a stroke than those who come with symptoms.
    eligible = [one for one in visits if one.outcome.truth or one.subject not in healthy]
    chosen: dict[str, ExportedVisit] = {}
    for visit in sorted(eligible, key=lambda visit: not visit.outcome.truth):
        chosen.setdefault(visit.subject, visit)
    people = list(chosen.values())
    with_eeg = Counter(bool(one.outcome.truth) for one in people if one.has_eeg)
    entries = [
        _labelled(entry, own.outcome)
        for entry in cohort.entries
        if (own := chosen.get(entry.subject)) and own.outcome.truth and own.holds(entry)
    ]
    for visit in people:
        if visit.outcome.truth and visit.sessions and not any(map(visit.holds, entries)):
            raise InputError(
                f"{visit.place}: the data set lacks this visit's EEG. Put it back, or take the "
                "row out."
            )
    return ExportedVisits(
        people=people,
        flow=Flow(
            visits=len(visits) + no_consent,
            no_consent=no_consent,
            volunteers=len(visits) - len(eligible),
            repeat_visits=len(eligible) - len(people),
            people=len(people),
            no_eeg=len(people) - with_eeg.total(),
            no_outcome=with_eeg[False],
            eeg_and_outcome=with_eeg[True],
        ),
        cohort=replace(
            cohort, entries=entries, classes=CHOICES["diagnosis"], label_column="diagnosis"
        ),
    )


def accuracy_of(exported: ExportedVisits, results: Sequence[tuple[Entry, Eeg | None]]) -> Accuracy:
    """Set the signs, and the findings that were made anew, against the outcomes."""
    cases = []
    for visit in exported.people:
        # The export leaves out an EEG that has no outcome, and one that has no result.
        if visit.outcome.truth or not visit.has_eeg:
            eegs = [result for entry, result in results if visit.holds(entry)]
            cases.append(Case.of(visit.signs_refer, eegs or [None] * visit.has_eeg, visit.outcome))
    return measure_accuracy(cases)
