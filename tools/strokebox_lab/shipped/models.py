"""The shipped models: real healthy EEG with simulated lesions, through the one training path."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import get_args

import numpy as np

from strokebox.analysis.networks.grading import Kind
from strokebox.core.phases import EYES_CLOSED
from strokebox.core.recording import Recording
from strokebox.core.sides import BrainSide
from strokebox.core.sites import mirror_of, mirror_pairs
from strokebox.simulation.head import Head
from strokebox.simulation.lesion import PATCHES, STANDARD_PATCHES, Lesion, add_lesion
from strokebox.simulation.noise import band, shaped_noise
from strokebox_lab.cards import markdown_table, write_card
from strokebox_lab.evaluation import NETWORK, Evaluation, evaluate
from strokebox_lab.examples import DEPTHS, LAYOUTS, WINDOWS_S, Example, Recipe, make_example
from strokebox_lab.parallel import run_all
from strokebox_lab.second_runtime import agreement_on
from strokebox_lab.shipped.sources import (
    MONTAGES,
    SESSION_S,
    Montage,
    crop,
    gate_whole,
    read_phase,
    sources_for,
)
from strokebox_lab.shipped.unseen_head import real_head, standard_lesions
from strokebox_lab.training import train

# How strength maps to an NIHSS class is an assumption; no patient data stands behind it.
STRENGTHS = {
    "none": (0.0, 0.0),
    "minor": (0.35, 0.7),
    "moderate": (0.8, 1.4),
    "severe": (1.6, 2.8),
}
PROBE_STRENGTHS = (0.0, 0.25, 0.5, 1.0, 2.0)
_VARIANTS = 10  # for each person and class
_FOLDS = 5
_LIMITS = (
    "No recording in its training or its tests is from a person with a stroke.",
    "The classes are lesion strengths, and their match to NIHSS is assumed.",
    "It has not met medication, drowsiness or stroke mimics.",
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
    if random.random() < 0.5:
        signal_uv = signal_uv[[info.sites.index(mirror_of(site or "")) for site in info.sites]]
    if info.device != "emotiv":
        # Most of these recordings were cleaned and cut at 30 Hz, which a Cyton's will not be.
        noise = shaped_noise(
            random, (channels, samples), info.rate_hz, band(0.5, 45, random.uniform(0.8, 1.8))
        )
        signal_uv = signal_uv + random.uniform(0, 6) * noise
    gains = np.exp(random.normal(0, 0.03, (channels, 1)) + random.normal(0, 0.12))
    return replace(minute, signal_uv=signal_uv * gains)


def probe_lesions(head: Head, person: int) -> list[Lesion]:
    """All fourteen patches at strength 1. At each other strength, people take turns."""
    lesions = standard_lesions(head)
    for strength in PROBE_STRENGTHS:
        if strength != 1:
            others = standard_lesions(head, strength)
            lesions += others[person % len(STANDARD_PATCHES) * 2 :][: 2 if strength else 1]
    return lesions


def _probe_name(lesion: Lesion) -> str:
    return f"{lesion.strength:g}/{lesion.patch}/{lesion.side}"


def _simulate(
    recipes: Sequence[Recipe], sites: tuple[str, ...], head: Head, person: tuple[int, Path]
) -> list[list[Example | None]]:
    number, path = person
    healthy, random = (
        read_phase(path, EYES_CLOSED, sites),
        np.random.default_rng([recipes[0].seed, number]),
    )
    cases = []
    for label, span in STRENGTHS.items():
        for _ in range(_VARIANTS):
            side, patch = list(BrainSide)[random.integers(2)], str(random.choice(list(PATCHES)))
            lesion = Lesion.varied(random, side, patch, random.uniform(*span))
            cases.append(
                (label, "", add_lesion(_as_on_another_day(healthy, random), lesion, random))
            )
    minute = crop(healthy, 0, min(SESSION_S, healthy.seconds), EYES_CLOSED)
    cases += [
        ("none", _probe_name(lesion), add_lesion(minute, lesion, random))
        for lesion in probe_lesions(head, number)
    ]
    gated_cases = [(label, probe, gate_whole(recording)) for label, probe, recording in cases]
    subject = f"{path.parent.name}/{path.stem}"
    return [
        [make_example(recipe, gated, subject, label, probe) for label, probe, gated in gated_cases]
        for recipe in recipes
    ]


def _detection_tables(evaluation: Evaluation) -> str:
    probes = {example.probe for fold in evaluation.folds for example in fold.left_out}

    def share(method: str, start: str) -> str:
        chances = [
            evaluation.predictions(method, name)[1] for name in probes if name.startswith(start)
        ]
        return f"{np.mean(np.concatenate(chances).argmax(axis=1) > 0):.0%}"

    names = [f"{strength:g}" for strength in PROBE_STRENGTHS]
    by_strength = [
        [method, *(share(method, f"{name}/") for name in names)]
        for method in evaluation.folds[0].probabilities
    ]
    by_patch = [
        [side, *(share(NETWORK, f"1/{patch}/{side}") for patch in STANDARD_PATCHES)]
        for side in BrainSide
    ]
    return "\n\n".join(
        [
            "Share of left-out minutes graded above 'none', by the strength of a lesion from a "
            "head and a spectrum that training did not use (0 is the untouched recording):",
            markdown_table(["Method", *names], by_strength),
            markdown_table(["The network, at strength 1", *STANDARD_PATCHES], by_patch),
        ]
    )


def write_models(data: Path, folder: Path, seed: int, second_python: Path | None) -> None:
    for montage in MONTAGES:
        recipes = [recipe_for(montage, kind, seed) for kind in get_args(Kind)]
        sources = sources_for(montage.recorded_on, EYES_CLOSED)
        people = list(enumerate(path for source in sources for path in source.files(data)))
        simulate = partial(_simulate, recipes, montage.sites, real_head())
        simulated = run_all(simulate, people, f"{montage.name}: lesions")
        origin = (
            f"{' '.join(source.credit for source in sources)} Each person gives {_VARIANTS} "
            "minutes to each class, with a lesion in a spherical head, of random side, place, "
            "size, depth, spectrum and intermittency. Strengths, where 1 is 20 µV: "
            + ", ".join(
                f"{name} {low:g}-{high:g}" for name, (low, high) in STRENGTHS.items() if high
            )
            + "."
        )
        for row, recipe in enumerate(recipes):
            examples = [example for person in simulated for example in person[row] if example]
            evaluation = evaluate(recipe, examples, _FOLDS)
            extra, summary = _detection_tables(evaluation), evaluation.summary()
            if second_python:
                agreement = agreement_on(second_python, evaluation)
                extra = (
                    "On tflite-runtime the agreement with the float original is "
                    f"{agreement:.1%}.\n\n{extra}"
                )
            limits = (*_LIMITS, _BORROWED) if "cyton" in montage.devices else _LIMITS
            card = write_card(recipe, summary, origin, limits, extra)
            train(recipe, examples).write(
                folder / recipe.name, card, summary.scores[NETWORK].auc.low
            )
