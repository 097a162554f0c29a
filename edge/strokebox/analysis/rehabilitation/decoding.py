"""Training a person's own decoder on cued trials, and saying honestly how good it is."""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from strokebox.analysis.measures.erd import active_span
from strokebox.analysis.rehabilitation.classifiers import METHODS, Method, deal_folds
from strokebox.analysis.result import Decoder, Decoding
from strokebox.analysis.signal.frames import FRAME_SAMPLES
from strokebox.analysis.signal.gate import GatedRecording
from strokebox.analysis.signal.quality import Problem
from strokebox.core.arrays import Floats, Integers
from strokebox.core.phases import IMAGINE, REST, Activity
from strokebox.core.recording import Annotation
from strokebox.core.sides import BodySide
from strokebox.dsp.conditioning import RATE_HZ

# Chosen, with no fit on record.
FOLDS = 5
_MINIMUM_TRIALS = 4  # of each class
_FEWEST_WINDOW_SAMPLES = 2 * RATE_HZ
_MOST_WINDOW_SAMPLES = 7 * RATE_HZ // 2
_LEAST_CONTACT_SHARE = 0.8  # of the frames, for an electrode to be used
# Cross-validated answers are not quite independent, so the binomial test is held to 1%, not 5%.
_SIGNIFICANCE = 0.01

_WINDOW_MULTIPLE = 2**3  # of samples, which three levels of the wavelet transform need


@dataclass(frozen=True, eq=False)
class Trials:
    """Cued trials, cut into windows that overlap by half."""

    classes: list[str]
    sites: list[str]
    labels: Integers  # of each trial
    onsets_s: Floats
    windows_uv: Floats  # (windows, sites, samples)
    trial_of: Integers  # each window


def _cued(phases: Sequence[Annotation]) -> list[Annotation]:
    """Return the trials of whichever family of tasks has more of them."""
    long_enough = [phase for phase in phases if len(active_span(phase)) >= _FEWEST_WINDOW_SAMPLES]
    families = (
        [phase for phase in long_enough if phase.text.startswith(start)]
        for start in ("imagine_", "think_")
    )
    return max(families, key=len)


def _are_enough(names: Sequence[str]) -> bool:
    counts = Counter(names)
    return len(counts) > 1 and min(counts.values()) >= _MINIMUM_TRIALS


def has_trials(phases: Sequence[Annotation]) -> bool:
    """Tell whether the phases hold enough trials of two or more tasks to train on."""
    return _are_enough([phase.text for phase in _cued(phases)])


def attempt_cues(phases: Sequence[Annotation], weak: BodySide | None) -> list[Annotation]:
    """Return each trial of the weak hand, or of the only hand, and the rest just before it."""
    hands = {Activity(IMAGINE, hand).phase for hand in BodySide} & {phase.text for phase in phases}
    if len(hands) > 1:
        hands = {Activity(IMAGINE, weak).phase}
    cued = [
        phase
        for rest, task in itertools.pairwise(phases)
        if rest.text == REST and task.text in hands
        if min(len(active_span(rest)), len(active_span(task))) >= _FEWEST_WINDOW_SAMPLES
        for phase in (rest, task)
    ]
    return cued if _are_enough([phase.text for phase in cued]) else []


def is_clear_of_the_eyes(site: str) -> bool:
    """Tell whether a site is away from both the forehead and the visual cortex.

    Seeing a cue moves the eyes and blocks the visual rhythm, with no thought of the hand.
    """
    return not site.startswith(("Fp", "AF", "F7", "F8", "F9", "F10", "PO", "O", "I"))


def cut_trials(
    recording: GatedRecording,
    cued: Sequence[Annotation] = (),
    is_wanted: Callable[[str], bool] = bool,
) -> Trials | None:
    """Cut trials into windows at the electrodes in contact, or return None if too few remain."""
    features = recording.features
    in_contact = recording.problems < Problem.NOISE
    steady = (in_contact.mean(axis=0) > _LEAST_CONTACT_SHARE) & list(map(is_wanted, features.sites))
    cued = cued or _cued(recording.phases)
    usable = np.repeat(in_contact[:, steady].all(axis=1), FRAME_SAMPLES)
    signal_uv = features.signal_uv(steady)
    usual_samples = int(np.median([len(active_span(phase)) for phase in cued]))
    length = min(_MOST_WINDOW_SAMPLES, usual_samples // _WINDOW_MULTIPLE * _WINDOW_MULTIPLE)
    taken = list[Annotation]()
    windows = []
    trial_of = []
    for phase in cued:
        span = active_span(phase)
        starts = range(span.start, min(span.stop, len(usable)) - length + 1, length // 2)
        if kept := [start for start in starts if usable[start : start + length].all()]:
            windows += [signal_uv[:, start : start + length] for start in kept]
            trial_of += [len(taken)] * len(kept)
            taken.append(phase)
    names = [phase.text for phase in taken]
    classes = sorted(set(names))
    if not (steady.any() and _are_enough(names)):
        return None
    labels = np.array([classes.index(name) for name in names])
    return Trials(
        classes,
        np.array(features.sites)[steady].tolist(),
        labels,
        np.array([phase.onset_s for phase in taken]),
        np.array(windows),
        np.array(trial_of),
    )


def cross_validate(
    method: Method, described: Floats, labels: Integers, trial_of: Integers, folds: Integers
) -> Integers:
    """Return each trial's predicted class. The windows of one trial are never on both sides."""
    scores = np.zeros((len(labels), labels.max() + 1))
    for held in (folds[trial_of] == fold for fold in set(folds.tolist())):
        arrays = method.fit(described[~held], labels[trial_of[~held]], trial_of[~held])
        np.add.at(scores, trial_of[held], method.scores(arrays, described[held]))
    predicted: Integers = scores.argmax(axis=1)
    return predicted


def chance_of(right: int, trials: int, chance: float) -> float:
    """Return the one-sided binomial p-value of `right` answers in `trials`."""

    def log_probability(count: int) -> float:
        return (
            math.log(math.comb(trials, count))
            + count * math.log(chance)
            + (trials - count) * math.log(1 - chance)
        )

    return sum(math.exp(log_probability(count)) for count in range(right, trials + 1))


def judge_accuracy(predicted: Integers, labels: Integers) -> tuple[float, float, bool]:
    """Return the chance level, the p-value and whether the accuracy is above chance."""
    chance = float(np.bincount(labels).max() / len(labels))
    p_value = chance_of(int(np.sum(predicted == labels)), len(labels), chance)
    return chance, p_value, p_value < _SIGNIFICANCE


def decode(recording: GatedRecording, name: Literal["covariance", "paper"]) -> Decoding | None:
    """Train and cross-validate a decoder of the cued tasks, if there are enough trials."""
    trials = cut_trials(recording)
    return _train(trials, name) if trials else None


def decode_attempt(recording: GatedRecording, cued: Sequence[Annotation]) -> Decoding | None:
    """Train and cross-validate a decoder of the weak hand's imagery against rest.

    Both hemispheres are offered, as after a stroke either may drive the weak hand.
    """
    trials = cut_trials(recording, cued, is_clear_of_the_eyes)
    return _train(trials, "covariance") if trials else None


def _train(trials: Trials, name: Literal["covariance", "paper"]) -> Decoding:
    method = METHODS[name]
    labels = trials.labels
    trial_of = trials.trial_of
    described = method.describe(trials.windows_uv)
    predicted = cross_validate(method, described, labels, trial_of, deal_folds(labels, FOLDS))
    chance, p_value, above_chance = judge_accuracy(predicted, labels)
    merits = method.merits(described, labels[trial_of], trial_of)
    arrays = method.fit(described, labels[trial_of], trial_of)
    return Decoding(
        trials=len(labels),
        accuracy=round(float(np.mean(predicted == labels)), 3),
        chance=round(chance, 3),
        p_value=round(p_value, 4),
        above_chance=above_chance,
        ranked_sites=[trials.sites[row] for row in np.argsort(-merits, kind="stable")],
        decoder=Decoder(
            method=name,
            classes=trials.classes,
            sites=trials.sites,
            window_samples=trials.windows_uv.shape[-1],
            arrays={key: array.round(6).tolist() for key, array in arrays.items()},
        ),
    )
