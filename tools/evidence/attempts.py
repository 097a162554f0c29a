"""Imagining one hand against rest, with each run of the public recordings left out in turn."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from evidence.imagery import csp_with_lda
from strokebox.analysis.rehabilitation.classifiers import METHODS
from strokebox.analysis.rehabilitation.decoding import (
    Trials,
    attempt_cues,
    cross_validate,
    cut_trials,
    is_clear_of_the_eyes,
    judge_accuracy,
)
from strokebox.analysis.signal.features import extract_features
from strokebox.analysis.signal.gate import GatedRecording
from strokebox.analysis.signal.phases import find_phases
from strokebox.api import read
from strokebox.core.arrays import Floats, Integers
from strokebox.core.sides import BodySide
from strokebox.dsp.conditioning import RATE_HZ
from strokebox.dsp.spectra import band_pass
from strokebox_lab.cards import markdown_table
from strokebox_lab.parallel import run_all

_SHUFFLES = 5


def _only(trials: Trials, is_wanted: Callable[[str], bool]) -> Trials:
    rows = [row for row, site in enumerate(trials.sites) if is_wanted(site)]
    return replace(
        trials, sites=[trials.sites[row] for row in rows], windows_uv=trials.windows_uv[:, rows]
    )


def _without_the_eyes(used: Trials, eyes: Trials) -> Trials:
    """Take away all that the eyes' electrodes can predict at 8-30 Hz. No label is seen."""
    own, other = (
        np.hstack(list(band_pass(one.windows_uv, RATE_HZ, 8, 30))) for one in (used, eyes)
    )
    weights = np.linalg.lstsq(other.T, own.T, rcond=None)[0].T
    return replace(used, windows_uv=used.windows_uv - weights @ eyes.windows_uv)


def _ours(trials: Trials, labels: Integers, folds: Integers) -> Integers:
    method = METHODS["covariance"]
    return cross_validate(
        method, method.describe(trials.windows_uv), labels, trials.trial_of, folds
    )


def scores_of(path: Path) -> dict[str, Floats]:
    """Return by method, for each try, the accuracy and whether it beat chance."""
    recording = read(path)
    gated = GatedRecording(
        extract_features(recording), find_phases(recording.annotations, recording.seconds)
    )
    joins_s = [mark.onset_s - 0.1 for mark in recording.annotations if mark.text == "boundary"]
    random = np.random.default_rng(list(path.name.encode()))
    scores = dict[str, list[tuple[float, bool]]]()
    for hand in BodySide:
        cued = attempt_cues(gated.phases, hand)
        every = cut_trials(gated, cued)
        used = cut_trials(gated, cued, is_clear_of_the_eyes)
        if every is None or used is None:
            continue
        eyes = _only(every, lambda site: not is_clear_of_the_eyes(site))
        tries = [
            ("The box", _ours, used, used.labels),
            ("MNE CSP with LDA, the same electrodes", csp_with_lda, used, used.labels),
            ("MNE CSP with LDA, all electrodes", csp_with_lda, every, every.labels),
            *(
                ("The box, shuffled labels", _ours, used, random.permutation(used.labels))
                for _ in range(_SHUFFLES)
            ),
            (
                "The box, with the eyes' electrodes regressed out",
                _ours,
                _without_the_eyes(_only(every, is_clear_of_the_eyes), eyes),
                every.labels,
            ),
            ("The eyes' electrodes alone", _ours, eyes, every.labels),
        ]
        for name, method, trials, labels in tries:
            predicted = method(trials, labels, np.searchsorted(joins_s, trials.onsets_s))
            scores.setdefault(name, []).append(
                (float(np.mean(predicted == labels)), judge_accuracy(predicted, labels)[2])
            )
    return {name: np.array(tried) for name, tried in scores.items()}


def attempt_table(data: Path) -> str:
    people = run_all(scores_of, sorted(data.glob("imagery/*.edf")), "Attempts")
    rows = []
    for name in people[0]:
        by_person = np.array(
            [person[name].mean(axis=0) if person else (np.nan, np.nan) for person in people]
        )
        accuracy = by_person[:, 0]
        rows.append(
            [
                name,
                f"{np.nanmean(accuracy):.1%}",
                f"{np.nanmin(accuracy):.0%} to {np.nanmax(accuracy):.0%}",
                f"{np.nanmean(accuracy[1::2]):.1%}",
                f"{np.nanmean(by_person[:, 1]):.0%}",
            ]
        )
    titles = [
        f"{sum(map(bool, people))} people",
        "Mean accuracy",
        "By person",
        "Other people",
        "Hands called above chance",
    ]
    return markdown_table(titles, rows)
