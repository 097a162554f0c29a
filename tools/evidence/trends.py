"""How small a change the trend tells, and how often it is false."""

from functools import partial
from pathlib import Path

import numpy as np

from evidence import repeats
from evidence.repeats import Lines, Noise
from strokebox.analysis.rehabilitation.shifts import BASELINE_SESSIONS, FEWEST_RECENT
from strokebox.analysis.rehabilitation.trends import MEASURES, RESTING_MEASURES, follow, shift_in
from strokebox.core.recording import Recording, SignalInfo
from strokebox.core.sides import BodySide, BrainSide
from strokebox.core.sites import CYTON_8
from strokebox.session.protocol_files import find_protocol
from strokebox.simulation.lesion import Lesion
from strokebox.simulation.person import Person
from strokebox_lab.cards import markdown_table
from strokebox_lab.parallel import run_all

HELD_OUT = slice(1, None, 2)  # the limit was fitted on the others
_INFO = SignalInfo(rate_hz=128, labels=CYTON_8, sites=CYTON_8, device="cyton", emulated=True)
_FIRST_JUDGED = BASELINE_SESSIONS + FEWEST_RECENT
_SIMULATED_PEOPLE = 60
_SIMULATED_SESSIONS = 24
_FIRST_STRENGTH = 1.5
_DRAWS = 1000
_YEAR = 365
_NOISES: dict[str, Noise] = {
    "Anyone's days": repeats.anyones_days,
    "One person's spread": repeats.one_persons_spread,
    "The noisiest person's": repeats.noisiest_spread,
    "Days that linger": repeats.lingering_days,
}


def one_day(strength: float, random: np.random.Generator) -> Recording:
    """Simulate one movement session.

    The rhythms, the lesion and each electrode's gain all differ a little from day to day.
    """
    alpha, background, mu, fall, lesion = np.exp(
        random.normal(0, (0.15, 0.1, 0.15, 0.15, 0.1))
    ).tolist()
    usual = Person()
    phases = find_protocol("movement").for_side(BodySide.RIGHT).annotations()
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


def told_of_change(last_strength: float, sessions: int, seed: int) -> bool:
    """Tell whether the trend ever reports a change in a simulated person.

    After the baseline, a simulated person's lesion moves evenly to `last_strength`.
    """
    random = np.random.default_rng(seed)
    strengths = np.interp(
        range(sessions), (BASELINE_SESSIONS - 1, sessions - 1), (_FIRST_STRENGTH, last_strength)
    )
    days = [repeats.figures_of(one_day(strength, random))[1] for strength in strengths]
    return any(
        course.has_changed
        for count in range(_FIRST_JUDGED, sessions + 1)
        for course in follow(days[:count], is_at_rest=False).values()
    )


def _column_names(lines: Lines) -> list[str]:
    """Return the measure in each column, of resting lines or of an exercise's."""
    return list(RESTING_MEASURES if lines[0].shape[1] == len(RESTING_MEASURES) else MEASURES)


def is_falsely_told(lines: Lines, noise: Noise, sessions: int, seed: int) -> bool:
    """Tell whether any measure of an unchanged person is called changed, after any session."""
    names = _column_names(lines)
    is_at_rest = names == list(RESTING_MEASURES)
    days = noise(lines, sessions, np.random.default_rng(seed))
    shifts = (
        shift_in(name, levels[:count], is_at_rest=is_at_rest)
        for name, levels in zip(names, days.T, strict=True)
        for count in range(_FIRST_JUDGED, sessions + 1)
    )
    return any(shift and shift.is_change for shift in shifts)


def is_step_told(lines: Lines, noise: Noise, factor: float, after: int, seed: int) -> bool:
    """Multiply DAR from one session on, and tell whether it is called higher within five."""
    levels = noise(lines, after + 5, np.random.default_rng(seed))
    dar = np.exp(levels[:, _column_names(lines).index("dar")])
    dar[after:] *= factor
    days = [{"dar": value} for value in dar.tolist()]
    counts = range(after + 1, after + 6)
    return any(follow(days[:count])["dar"].change == "higher" for count in counts)


def _share(work: "partial[bool]") -> str:
    return f"{np.mean(run_all(work, range(_DRAWS), 'Trends')):.1%}"


def _describe_spread(lines: Lines, what: str) -> str:
    pooled = np.concatenate(lines).std(axis=0)
    typical = np.median([line.std(axis=0) for line in lines], axis=0)
    sizes = zip(_column_names(lines), pooled, typical, strict=True)
    listed = ", ".join(f"{name} {whole:.2f} ({middle:.2f})" for name, whole, middle in sizes)
    return f"SD over {sum(map(len, lines))} {what}, pooled (and the median line's): {listed}."


def trend_table(data: Path) -> str:
    held_out = repeats.resting_lines(data, HELD_OUT)
    everyone = repeats.resting_lines(data)
    exercises = repeats.exercise_lines(data)
    false_rows = [
        [
            f"{name}, {who}",
            _share(partial(is_falsely_told, lines, noise, _YEAR)),
            _share(partial(is_step_told, lines, noise, 2, BASELINE_SESSIONS)),
        ]
        for name, noise in _NOISES.items()
        for who, lines in (("held out", held_out), ("all", everyone))
    ]
    step_rows = [
        [
            f"DAR times {factor:g}",
            *(
                _share(partial(is_step_told, everyone, repeats.anyones_days, factor, after))
                for after in (6, 20, 60, 300)
            ),
        ]
        for factor in (1.5, 2, 3, 4, 8)
    ]
    in_exercise = _share(partial(is_falsely_told, exercises, repeats.anyones_days, 260))
    lines = [
        markdown_table(
            ["Noise", "Unchanged, ever told in a year", "Doubled, told in 5"], false_rows
        ),
        markdown_table(["Told in 5, after", "6 sessions", "20", "60", "300"], step_rows),
        f"One unchanged exercise, ever told in 260 sessions: {in_exercise}.",
        _describe_spread(everyone, "resting recordings"),
        _describe_spread(exercises, "imagery runs"),
    ]
    for last in (_FIRST_STRENGTH, _FIRST_STRENGTH / 2, 0.3):
        work = partial(told_of_change, last, _SIMULATED_SESSIONS)
        told = sum(run_all(work, range(_SIMULATED_PEOPLE), "Trends"))
        lines.append(
            f"Simulated movement sessions, lesion from {20 * _FIRST_STRENGTH:g} to {20 * last:g} "
            f"µV: {told} of {_SIMULATED_PEOPLE} told."
        )
    return "\n\n".join(lines)
