"""The shipped models: real healthy EEG with simulated lesions, through the one training path."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import get_args

import numpy as np

from strokebox.analysis.models import Kind
from strokebox.core.phases import EYES_CLOSED
from strokebox.core.recording import Recording
from strokebox.core.sides import BrainSide
from strokebox.core.sites import mirror_of, mirror_pairs
from strokebox.simulation.lesion import Lesion, add_lesion
from strokebox.simulation.noise import band, shaped_noise
from strokebox_lab.cards import markdown_table, write_card
from strokebox_lab.evaluation import Evaluation, evaluate
from strokebox_lab.examples import DEPTHS, LAYOUTS, WINDOWS_S, Example, Recipe, make_example
from strokebox_lab.parallel import run_all
from strokebox_lab.second_runtime import agreement_on
from strokebox_lab.shipped.sources import MONTAGES, Montage, crop, gate_whole, read_phase
from strokebox_lab.training import train

# How strength maps to an NIHSS class is an assumption; no patient data stands behind it.
STRENGTHS = {
    "none": (0.0, 0.0),
    "minor": (0.4, 0.75),
    "moderate": (0.85, 1.5),
    "severe": (1.7, 3.0),
}
PROBE_STRENGTHS = (0.0, 0.25, 0.5, 1.0, 2.0)
SESSION_S = 60
_VARIANTS = 16  # for each person and class
_FOLDS = 5
_LIMITS = (
    "No recording in its training or its tests is from a person with a stroke.",
    "The classes are lesion strengths, and their match to NIHSS is assumed.",
    "It has not met older people, medication, drowsiness or stroke mimics.",
)
_BORROWED = "It learnt from gel electrodes, and has never been tested on a real Cyton cohort."


def recipe_for(montage: Montage, kind: Kind, seed: int) -> Recipe:
    return Recipe(
        name=f"{montage.name}-{kind}",
        kind=kind,
        classes=tuple(STRENGTHS),
        pairs=mirror_pairs(montage.sites),
        phases=(EYES_CLOSED,),
        devices=montage.devices,
        evidence="simulated",
        layout=LAYOUTS[kind],
        window_s=WINDOWS_S[kind],
        depth=DEPTHS[kind],
        steps=1500,
        seed=seed,
    )


def _as_on_another_day(recording: Recording, random: np.random.Generator) -> Recording:
    """A minute of the recording, with the uneven gains and the noise of another fitting."""
    onset_s = random.uniform(0, max(0.0, recording.seconds - SESSION_S))
    minute = crop(recording, onset_s, SESSION_S, EYES_CLOSED)
    info, signal_uv = minute.info, minute.signal_uv - minute.signal_uv.mean(axis=1, keepdims=True)
    channels, samples = signal_uv.shape
    if info.device != "emotiv":
        if random.random() < 0.5:
            signal_uv = signal_uv[[info.sites.index(mirror_of(site or "")) for site in info.sites]]
        # These recordings were cleaned and cut at 30 Hz, which a Cyton's will not be.
        noise = shaped_noise(
            random, (channels + 1, samples), info.rate_hz, band(0.5, 45, random.uniform(0.8, 1.8))
        )
        signal_uv = signal_uv + random.uniform(0, 8) * noise[0] + random.uniform(0, 6) * noise[1:]
    gains = np.exp(random.normal(0, 0.06, (channels, 1)) + random.normal(0, 0.12))
    return replace(minute, signal_uv=signal_uv * gains)


def standard_lesions(
    recording: Recording, strength: float, random: np.random.Generator
) -> Iterator[tuple[BrainSide, Recording]]:
    """Each whole minute of a recording, with the standard lesion on each side."""
    sides: tuple[BrainSide, ...] = tuple(BrainSide) if strength else (BrainSide.LEFT,)
    for number in range(max(1, round(recording.seconds / SESSION_S))):
        onset_s = min(number * SESSION_S, max(0.0, recording.seconds - SESSION_S))
        minute = crop(recording, onset_s, SESSION_S, recording.annotations[0].text)
        for side in sides:
            yield side, add_lesion(minute, Lesion(side, strength), random)


def _simulate(
    recipes: Sequence[Recipe], sites: tuple[str, ...], person: tuple[int, Path]
) -> list[list[Example | None]]:
    number, path = person
    healthy, random = (
        read_phase(path, EYES_CLOSED, sites),
        np.random.default_rng([recipes[0].seed, number]),
    )
    cases = [
        (
            label,
            "",
            add_lesion(
                _as_on_another_day(healthy, random),
                Lesion.varied(random, random.uniform(*span)),
                random,
            ),
        )
        for label, span in STRENGTHS.items()
        for _ in range(_VARIANTS)
    ]
    cases += [
        ("none", f"{strength:g}", lesioned)
        for strength in PROBE_STRENGTHS
        for _, lesioned in standard_lesions(healthy, strength, random)
    ]
    gated_cases = [(label, probe, gate_whole(recording)) for label, probe, recording in cases]
    return [
        [
            make_example(recipe, gated, path.stem, label, probe)
            for label, probe, gated in gated_cases
        ]
        for recipe in recipes
    ]


def _detection_table(evaluation: Evaluation) -> str:
    names = [f"{strength:g}" for strength in PROBE_STRENGTHS]
    rows = [
        [
            method,
            *(
                f"{np.mean(evaluation.predictions(method, name)[1].argmax(axis=1) > 0):.0%}"
                for name in names
            ),
        ]
        for method in evaluation.folds[0].probabilities
    ]
    return (
        "Share of left-out minutes graded above 'none', by the strength of the standard lesion "
        "(0 is the untouched recording):\n\n" + markdown_table(["Method", *names], rows)
    )


def write_models(data: Path, folder: Path, seed: int, second_python: Path | None) -> None:
    for montage in MONTAGES:
        recipes = [recipe_for(montage, kind, seed) for kind in get_args(Kind)]
        people = list(enumerate(montage.source.files(data)))
        simulated = run_all(
            partial(_simulate, recipes, montage.sites), people, f"{montage.name}: lesions"
        )
        for row, recipe in enumerate(recipes):
            examples = [example for person in simulated for example in person[row] if example]
            evaluation = evaluate(recipe, examples, _FOLDS)
            extra = _detection_table(evaluation)
            if second_python:
                agreement = agreement_on(second_python, evaluation)
                extra = (
                    "On tflite-runtime the agreement with the float original is "
                    f"{agreement:.1%}.\n\n{extra}"
                )
            origin = (
                f"{montage.source.credit} Each person gives {_VARIANTS} minutes to each class, "
                "with a lesion "
                "of random side, place, spread, spectrum and intermittency. Strengths: "
                + ", ".join(
                    f"{name} {low:g}-{high:g}" for name, (low, high) in STRENGTHS.items() if high
                )
                + "."
            )
            limits = (*_LIMITS, _BORROWED) if "cyton" in montage.devices else _LIMITS
            card = write_card(recipe, evaluation.summary(), origin, limits, extra)
            train(recipe, examples).write(folder / recipe.name, card)
