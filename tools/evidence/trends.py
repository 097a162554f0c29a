"""False and true alarms of the trend, on simulated people who vary from day to day."""

from functools import partial
from pathlib import Path

import numpy as np

from strokebox.analysis.library import Library
from strokebox.analysis.options import Options
from strokebox.analysis.rehabilitation.trends import (
    BASELINE_SESSIONS,
    RECENT_SESSIONS,
    follow,
    measures_of,
)
from strokebox.core.recording import Recording, SignalInfo
from strokebox.core.sides import BodySide, BrainSide
from strokebox.core.sites import CYTON_8
from strokebox.reporting.notes import analyse
from strokebox.session.protocol_files import find_protocol
from strokebox.simulation.lesion import Lesion
from strokebox.simulation.person import Person
from strokebox_lab.cards import markdown_table
from strokebox_lab.parallel import run_all

_INFO = SignalInfo(rate_hz=128, labels=CYTON_8, sites=CYTON_8, device="cyton", emulated=True)
_FIRST_JUDGED = BASELINE_SESSIONS + RECENT_SESSIONS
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
    results = (analyse(one_day(strength, random), Library(), Options()) for strength in strengths)
    days = [measures_of(result, BodySide.RIGHT)[1] for result in results]
    return [
        any(course.change in ("higher", "lower") for course in follow(days[:count]).values())
        for count in range(_FIRST_JUDGED, sessions + 1)
    ]


def trend_table(_: Path) -> str:
    rows = []
    for last in (_FIRST_STRENGTH, _FIRST_STRENGTH / 2, 0.3):
        told = np.array(run_all(partial(told_of_change, last, _SESSIONS), range(_PEOPLE), "Trends"))
        rows.append(
            [
                f"{_FIRST_STRENGTH:g} to {last:g}",
                f"{told.mean():.1%}",
                f"{told[:, -1].sum()} of {_PEOPLE}",
            ]
        )
    return markdown_table(
        ["Lesion strength", "Judged sessions told of a change", "People told at the last session"],
        rows,
    )
