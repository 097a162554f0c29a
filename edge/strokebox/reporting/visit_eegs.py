"""What a note says of a visit's EEGs and second opinions. Whatever it leaves out, it counts."""

from collections.abc import Sequence
from dataclasses import dataclass

from strokebox.analysis.result import Result
from strokebox.reporting import referral
from strokebox.reporting.wording import Translate, state_finding
from strokebox.store import sessions
from strokebox.store.database import Database
from strokebox.store.opinions import Opinion, list_opinions
from strokebox.store.visits import Visit

_VERDICTS = ("within_reference", "diffuse_slowing", "focal_slowing")
_BY_WEIGHT = ("no_reference", "not_measurable", *_VERDICTS)
_MOST_EEGS = 3  # with two opinions, as many as fit on one page
_MOST_OPINIONS = 2


@dataclass(frozen=True, kw_only=True)
class Eeg:
    session: sessions.SessionRow
    result: Result
    headline: str
    meaning: str
    fit: str  # with the weak side
    caution: str  # on when it was recorded

    @property
    def weight(self) -> tuple[object, ...]:
        result = self.result
        return (
            not self.session.emulated,
            result.is_urgent,
            not self.caution,
            bool(result.new_slowing),
            bool(result.side),
            _BY_WEIGHT.index(result.finding),
            self.session.id,
        )


@dataclass(frozen=True)
class VisitEegs:
    shown: list[Eeg]  # the most telling first
    remarks: list[str]
    opinions: list[Opinion]


def _describe(visit: Visit, session: sessions.SessionRow, result: Result, _: Translate) -> Eeg:
    statement = state_finding(result, _)
    caution = referral.caution_on_date(session, visit, _)
    return Eeg(
        session=session,
        result=result,
        headline=statement.headline,
        # "Within the reference range" would be read as being about the present.
        meaning="" if caution and not result.is_urgent else statement.meaning,
        fit=referral.compare_sides(result.focus[0], visit.assessment.weak_side, _),
        caution=caution,
    )


def visit_eegs(database: Database, visit: Visit, _: Translate) -> VisitEegs:
    found = [
        _describe(visit, sessions.require_session(database, number), result, _)
        for number in visit.sessions
        if (result := sessions.latest_result(database, number))
    ]
    distinct: dict[object, Eeg] = {}
    for eeg in sorted(found, key=lambda eeg: eeg.weight, reverse=True):
        distinct.setdefault((eeg.headline, eeg.caution, eeg.session.emulated), eeg)
    shown = list(distinct.values())[:_MOST_EEGS]
    verdicts = {eeg.headline for eeg in found if eeg.result.finding in _VERDICTS}
    counts = {
        _("The EEG results DISAGREE."): len(verdicts) > 1,
        _("Other EEG results, not shown: {count}."): len(found) - len(shown),
        _("EEGs stopped early, with no result: {count}."): len(visit.sessions) - len(found),
    }
    return VisitEegs(
        shown,
        [words.format(count=count) for words, count in counts.items() if count],
        [opinion for number in visit.sessions for opinion in list_opinions(database, number)],
    )


def select_opinions(opinions: Sequence[Opinion], _: Translate) -> tuple[list[Opinion], list[str]]:
    """Return the latest opinions, and what must be said of them all."""
    shown = sorted(opinions, key=lambda opinion: opinion.id)[-_MOST_OPINIONS:]
    remarks = []
    if len({opinion.reading for opinion in opinions}) > 1:
        remarks.append(_("The reviewers DISAGREE."))
    if earlier := [opinion for opinion in opinions if opinion not in shown]:
        readings = dict.fromkeys(referral.reading_names(_)[one.reading] for one in earlier)
        words = _("Earlier opinions, not shown: {count} ({readings}).")
        remarks.append(words.format(count=len(earlier), readings="; ".join(readings)))
    return shown, remarks
