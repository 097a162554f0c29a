"""ERD, HBCC and decoding on the public imagery recordings."""

from pathlib import Path

import mne
import numpy as np
from mne.decoding import CSP
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline

from strokebox.analysis.rehabilitation.classifiers import METHODS, deal_folds
from strokebox.analysis.rehabilitation.decoding import (
    FOLDS,
    Trials,
    cross_validate,
    cut_trials,
    judge_accuracy,
)
from strokebox.analysis.signal.features import extract_features
from strokebox.analysis.signal.gate import GatedRecording
from strokebox.analysis.signal.phases import find_phases
from strokebox.api import analyze, read
from strokebox.core.arrays import Floats, Integers
from strokebox.dsp.conditioning import RATE_HZ
from strokebox_lab.cards import markdown_table
from strokebox_lab.parallel import run_all
from strokebox_lab.shipped.sources import SOURCES

_SHUFFLES = 5


def erd_and_hbcc(path: Path) -> tuple[float, float, float]:
    """Return the mean ERD opposite the hand and on its side, and the share of HBCC patterns."""
    result = analyze(read(path))
    erds = [(erd.contralateral_pct, erd.ipsilateral_pct) for erd in (result.erd or {}).values()]
    patterns = (
        [task.hbcc["power"] for task in result.movement.tasks.values()] if result.movement else []
    )
    opposite, same = np.mean(erds or [(np.nan, np.nan)], axis=0)
    return opposite, same, float(np.mean(patterns)) if patterns else np.nan


def trials_of(path: Path) -> Trials:
    recording = read(path)
    trials = cut_trials(
        GatedRecording(
            extract_features(recording), find_phases(recording.annotations, recording.seconds)
        )
    )
    if trials is None:
        raise ValueError(f"{path} has too few clean trials.")
    return trials


def csp_with_lda(trials: Trials, labels: Integers, folds: Integers) -> Integers:
    scores = np.zeros(len(labels))
    with mne.use_log_level("ERROR"):
        windows = mne.filter.filter_data(trials.windows_uv, RATE_HZ, 8, 30)
        for held in (folds[trials.trial_of] == fold for fold in np.unique(folds)):
            fitted = make_pipeline(CSP(4, reg="ledoit_wolf"), LinearDiscriminantAnalysis())
            fitted.fit(windows[~held], labels[trials.trial_of[~held]])
            np.add.at(scores, trials.trial_of[held], fitted.decision_function(windows[held]))
    return (scores > 0).astype(int)


def _decode(path: Path) -> dict[str, Floats]:
    """Return each method's accuracy and whether it beat chance: true labels, then shuffled."""
    trials = trials_of(path)
    random = np.random.default_rng(list(path.name.encode()))
    labellings = [trials.labels, *(random.permutation(trials.labels) for _ in range(_SHUFFLES))]
    answers = {
        "MNE CSP with LDA": [
            csp_with_lda(trials, labels, deal_folds(labels, FOLDS)) for labels in labellings
        ]
    }
    for name, method in METHODS.items():
        described = method.describe(trials.windows_uv)
        answers[name] = [
            cross_validate(method, described, labels, trials.trial_of, deal_folds(labels, FOLDS))
            for labels in labellings
        ]
    return {
        name: np.array(
            [
                (np.mean(run == labels), judge_accuracy(run, labels)[2])
                for run, labels in zip(runs, labellings, strict=True)
            ]
        )
        for name, runs in answers.items()
    }


def imagery_tables(data: Path) -> str:
    paths = next(source for source in SOURCES if source.name == "imagery").files(data)
    opposite, same, hbcc = np.array(run_all(erd_and_hbcc, paths, "ERD")).T
    erd = [
        f"{np.nanmedian(opposite):.0f}%",
        f"{np.nanmedian(same):.0f}%",
        f"{np.sum(opposite < same)} of {len(paths)}",
        f"{np.nanmean(hbcc):.0%}",
    ]
    decoded = run_all(_decode, paths, "Decoding")
    rows = []
    for name in decoded[0]:
        runs = np.array([person[name] for person in decoded])
        true = runs[:, 0]
        shuffled = runs[:, 1:].mean(axis=(0, 1))
        rows.append(
            [
                name,
                f"{true[:, 0].mean():.1%}",
                f"{true[:, 1].sum():.0f} of {len(paths)}",
                f"{shuffled[0]:.1%}",
                f"{shuffled[1]:.0%}",
            ]
        )
    return "\n\n".join(
        [
            markdown_table(
                ["Median ERD opposite", "On the same side", "Stronger opposite", "Hands with HBCC"],
                [erd],
            ),
            markdown_table(
                [
                    "Method",
                    "Mean accuracy",
                    "Above chance",
                    "Shuffled labels",
                    "Shuffled, called above chance",
                ],
                rows,
            ),
        ]
    )
