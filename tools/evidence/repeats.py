"""How real people's figures vary from one session to the next, and made-up years of that."""

import itertools
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from evidence.change import people_of
from strokebox.analysis.library import Library
from strokebox.analysis.options import Options
from strokebox.analysis.rehabilitation.trends import (
    MEASURES,
    RESTING_MEASURES,
    Figures,
    Measure,
    SeriesKey,
    lines_of,
)
from strokebox.api import read
from strokebox.core.arrays import Floats
from strokebox.core.phases import EYES_CLOSED, EYES_OPEN
from strokebox.core.recording import Annotation, Recording
from strokebox.core.sides import BodySide
from strokebox.session.analyzing import analyze_marked
from strokebox_lab.shipped.sources import read_phase

# Each holds one line's departures from its own mean, at full size, as (sessions, measures).
Lines = list[Floats]
Noise = Callable[[Lines, int, np.random.Generator], Floats]
_PERSISTENCE = 0.3  # of a day's departure into the next; an assumption, as no data shows it


def figures_of(recording: Recording) -> tuple[SeriesKey, Figures]:
    result = analyze_marked(recording, Library(), Options(affected=BodySide.RIGHT))
    return next(iter(lines_of(result, BodySide.RIGHT).items()))


def _lines(recordings: Iterable[Recording], measures: Mapping[str, Measure]) -> Lines:
    groups: dict[SeriesKey, list[list[float]]] = {}
    for key, figures in map(figures_of, recordings):
        if figures.keys() == measures.keys():
            levels = [float(measures[name].to_levels([figures[name]])[0]) for name in measures]
            groups.setdefault(key, []).append(levels)
    return [
        (group - np.mean(group, axis=0)) * np.sqrt(len(group) / (len(group) - 1))
        for group in groups.values()
        if len(group) > 1
    ]


def resting_lines(data: Path, people: slice = slice(None)) -> Lines:
    """Measure each person's four sessions of `emotiv-retest`, with eyes closed and open."""
    return [
        line
        for paths, eyes in itertools.product(people_of(data)[people], (EYES_CLOSED, EYES_OPEN))
        for line in _lines((read_phase(path, eyes) for path in paths), RESTING_MEASURES)
    ]


def _runs_as_movement(path: Path) -> Iterable[Recording]:
    whole = read(path)
    joins_s = [mark.onset_s for mark in whole.annotations if mark.text == "boundary"]
    for start_s, end_s in itertools.pairwise([0, *joins_s, whole.seconds]):
        phases = tuple(
            Annotation(
                mark.onset_s - start_s, mark.duration_s, mark.text.replace("imagine", "grasp")
            )
            for mark in whole.annotations
            if start_s <= mark.onset_s < end_s and mark.text != "boundary"
        )
        samples = slice(*(round(edge_s * whole.info.rate_hz) for edge_s in (start_s, end_s)))
        yield replace(whole, signal_uv=whole.signal_uv[:, samples], annotations=phases)


def exercise_lines(data: Path) -> Lines:
    """Measure the three runs of each `imagery` sitting as if they were three days' exercise."""
    paths = sorted(data.glob("imagery/*.edf"))
    return [line for path in paths for line in _lines(_runs_as_movement(path), MEASURES)]


def anyones_days(lines: Lines, sessions: int, random: np.random.Generator) -> Floats:
    """Draw each day from all people's, so that everyone has the worst days now and then."""
    pooled = np.concatenate(lines)
    signs = random.choice((-1, 1), (sessions, 1))
    drawn: Floats = pooled[random.integers(len(pooled), size=sessions)] * signs
    return drawn


def one_persons_spread(lines: Lines, sessions: int, random: np.random.Generator) -> Floats:
    """Draw normal noise with the SD of one line of three or more sessions."""
    longer = [line for line in lines if len(line) > 2]
    sds = longer[random.integers(len(longer))].std(axis=0)
    return random.normal(0, sds, (sessions, len(sds)))


def noisiest_spread(lines: Lines, sessions: int, random: np.random.Generator) -> Floats:
    """Draw normal noise with the SD of the line whose last measure varies most."""
    longer = [line for line in lines if len(line) > 2]
    return one_persons_spread([max(longer, key=lambda line: line[:, -1].std())], sessions, random)


def lingering_days(lines: Lines, sessions: int, random: np.random.Generator) -> Floats:
    """As `anyones_days`, but each day carries some of the one before."""
    days = anyones_days(lines, sessions, random)
    for day in range(1, sessions):
        days[day] = _PERSISTENCE * days[day - 1] + np.sqrt(1 - _PERSISTENCE**2) * days[day]
    return days
