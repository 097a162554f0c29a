"""False and true alarms of the trend, on simulated people who vary from day to day."""

import itertools
from functools import partial
from pathlib import Path

import numpy as np

from evidence.change import people_of
from strokebox.analysis.library import Library
from strokebox.analysis.options import Options
from strokebox.analysis.rehabilitation.trends import (
    BASELINE_SESSIONS,
    MEASURES,
    RECENT_SESSIONS,
    SeriesKey,
    follow,
    measures_of,
)
from strokebox.core.arrays import Floats
from strokebox.core.phases import EYES_CLOSED, EYES_OPEN
from strokebox.core.recording import Recording, SignalInfo
from strokebox.core.sides import BodySide, BrainSide
from strokebox.core.sites import CYTON_8
from strokebox.session.analyzing import analyze_marked
from strokebox.session.protocol_files import find_protocol
from strokebox.simulation.lesion import Lesion
from strokebox.simulation.person import Person
from strokebox_lab.cards import markdown_table
from strokebox_lab.parallel import run_all
from strokebox_lab.shipped.sources import read_phase

_INFO = SignalInfo(rate_hz=128, labels=CYTON_8, sites=CYTON_8, device="cyton", emulated=True)
_FIRST_JUDGED = BASELINE_SESSIONS + RECENT_SESSIONS
_AT_REST = MEASURES[:3]
_PEOPLE, _SESSIONS = 60, 24
_FIRST_STRENGTH = 1.5


def one_day(strength: float, random: np.random.Generator) -> Recording:
    """The rhythms, the lesion and each electrode's gain all differ a little from day to day."""
    alpha, background, mu, fall, lesion = np.exp(
        random.normal(0, (0.15, 0.1, 0.15, 0.15, 0.1))
    ).tolist()
    usual, phases = Person(), find_protocol("movement").for_side(BodySide.RIGHT).annotations()
    person = Person(
        Lesion(BrainSide.LEFT, strength * lesion),
        int(random.integers(2**31)),
        usual.alpha_hz + random.normal(0, 0.15),
        usual.alpha_uv * alpha,
        usual.background_uv * background,
        usual.mu_uv * mu,
        usual.mu_fall * fall,
    )
    gains = np.exp(random.normal(0, 0.05, (len(CYTON_8), 1)))
    return Recording(_INFO, person.perform(phases, CYTON_8, _INFO.rate_hz) * gains, phases)


def told_of_change(last_strength: float, sessions: int, seed: int) -> list[bool]:
    """For each judged session. After the baseline, the lesion moves evenly to `last_strength`."""
    random = np.random.default_rng(seed)
    strengths = np.interp(
        range(sessions), (BASELINE_SESSIONS - 1, sessions - 1), (_FIRST_STRENGTH, last_strength)
    )
    results = (
        analyze_marked(one_day(strength, random), Library(), Options()) for strength in strengths
    )
    return told_each_day([measures_of(result, BodySide.RIGHT)[1] for result in results])


def told_each_day(days: list[dict[str, float]]) -> list[bool]:
    return [
        any(course.change in ("higher", "lower") for course in follow(days[:count]).values())
        for count in range(_FIRST_JUDGED, len(days) + 1)
    ]


def real_noise(data: Path) -> Floats:
    """Each real session less its person's mean, as (sessions, resting measures), at full size."""
    departures = []
    for paths in people_of(data):
        groups: dict[SeriesKey, list[list[float]]] = {}
        for path, eyes in itertools.product(paths, (EYES_CLOSED, EYES_OPEN)):
            key, values = measures_of(
                analyze_marked(read_phase(path, eyes), Library(), Options()), None
            )
            if len(values) == len(_AT_REST):
                levels = [
                    values[name] if name == "slowing_asymmetry" else np.log(values[name])
                    for name in _AT_REST
                ]
                groups.setdefault(key, []).append(levels)
        departures += [
            (group - np.mean(group, axis=0)) * np.sqrt(len(group) / (len(group) - 1))
            for group in groups.values()
            if len(group) > 1
        ]
    return np.concatenate(departures)


def told_with_real_noise(noise: Floats, step: float, sessions: int, people: int) -> float:
    """The share ever told, when ln DAR steps up after the baseline. Some people are noisier."""
    random, told = np.random.default_rng(0), 0
    for _ in range(people):
        levels = noise[random.integers(len(noise), size=sessions)] * np.exp(random.normal(0, 0.3))
        levels[BASELINE_SESSIONS:, -1] += step
        levels[:, [0, -1]] = np.exp(levels[:, [0, -1]])
        told += any(
            told_each_day([dict(zip(_AT_REST, day, strict=True)) for day in levels.tolist()])
        )
    return told / people


def trend_table(data: Path) -> str:
    rows, noise = [], real_noise(data)
    for last in (_FIRST_STRENGTH, _FIRST_STRENGTH / 2, 0.3):
        told = np.array(run_all(partial(told_of_change, last, _SESSIONS), range(_PEOPLE), "Trends"))
        name = f"Simulated people, lesion from {20 * _FIRST_STRENGTH:g} to {20 * last:g} µV"
        rows.append([name, f"{told.any(axis=1).sum()} of {_PEOPLE}"])
    for factor in (1, 2, 4):
        share = told_with_real_noise(noise, np.log(factor), _SESSIONS, 1000)
        rows.append([f"Real noise, DAR times {factor}", f"{share:.1%} of 1,000"])
    sizes = ", ".join(
        f"{name} {size:.3f}" for name, size in zip(_AT_REST, noise.std(axis=0), strict=True)
    )
    table = markdown_table([f"In {_SESSIONS} sessions", "Ever told of a change"], rows)
    return f"{table}\nWithin-person SD over {len(noise)} real recordings: {sizes}."
