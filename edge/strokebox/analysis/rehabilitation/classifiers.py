"""The two ways to tell imagined tasks apart. Each predicts from plain arrays alone."""

import typing
from collections.abc import Sequence

import numpy as np

from strokebox.analysis.rehabilitation.svm import fit_machines, gaussian_kernel
from strokebox.analysis.rehabilitation.trial_features import eighteen_features
from strokebox.core.arrays import Floats, Integers
from strokebox.dsp import wavelet
from strokebox.dsp.conditioning import RATE_HZ
from strokebox.dsp.fixed_point import COUNTS_PER_UV, to_counts
from strokebox.dsp.spectra import band_pass

Arrays = dict[str, Floats]  # each with two axes

_MOTOR_BAND_HZ = (8, 30)  # the mu and beta rhythms, which imagined movement weakens
_COMPONENTS = 3  # as Caesarendra et al. keep
# Round values, with no fit on record. The first two are shares of the mean diagonal.
_SHRINKAGE = 0.01
_RIDGE = 1.0
_INNER_FOLDS = 3
_FEWEST_TO_LEARN_FROM = 2  # trials of each class


class Method(typing.Protocol):
    """A way to describe windows of signal, learn from them and score new ones."""

    def describe(self, windows_uv: Floats) -> Floats:
        """Turn (windows, channels, samples) into what is learnt from. This sees no label."""

    def fit(self, described: Floats, labels: Integers, trials: Integers) -> Arrays:
        """Learn from labelled windows, and return the arrays that `scores` needs."""

    def scores(self, arrays: Arrays, described: Floats) -> Floats:
        """Return (windows, classes), near 1 for the right class and near -1 for the others."""

    def merits(self, described: Floats, labels: Integers, trials: Integers) -> Floats:
        """Return how well each channel tells the classes apart by itself."""


def deal_folds(labels: Integers, folds: int) -> Integers:
    """Give each trial a fold: a run of consecutive trials.

    EEG drifts, so neighbours look alike. Dealing out each class in turn would keep a trial's
    like-labelled neighbours in training, and score shuffled labels above chance. It is done only
    where a run would take nearly all of a class with it.
    """
    runs = np.arange(len(labels)) * folds // len(labels)
    left = (np.bincount(labels[runs != run], minlength=labels.max() + 1) for run in range(folds))
    if min(counts.min() for counts in left) >= _FEWEST_TO_LEARN_FROM:
        return runs
    in_turn: Integers = np.argsort(np.argsort(labels, kind="stable")) % folds
    return in_turn


def _targets(labels: Integers) -> Floats:
    return np.where(labels[:, None] == np.arange(labels.max() + 1), 1.0, -1.0)


def _matrix_function(matrices: Floats, function: typing.Callable[[Floats], Floats]) -> Floats:
    values, axes = np.linalg.eigh(matrices)
    scaled: Floats = axes * function(np.maximum(values, 1e-12))[..., None, :]
    mapped: Floats = scaled @ np.swapaxes(axes, -1, -2)
    return mapped


class Covariance:
    """8-30 Hz covariances, mapped to their tangent space, then ridge regression."""

    def describe(self, windows_uv: Floats) -> Floats:
        _, channels, samples = windows_uv.shape
        # A window at a time, to save memory.
        passed = (band_pass(window_uv, RATE_HZ, *_MOTOR_BAND_HZ) for window_uv in windows_uv)
        covariances = np.array([window @ window.T for window in passed]) / samples
        level = np.einsum("wcc->w", covariances)[:, None, None] / channels
        shrunk: Floats = covariances + _SHRINKAGE * level * np.eye(channels)
        return shrunk

    def _tangent(self, whitening: Floats, described: Floats) -> Floats:
        logs = _matrix_function(whitening @ described @ whitening, np.log)
        rows, columns = np.triu_indices(len(whitening))
        return np.column_stack(
            [logs[:, rows, columns] * np.where(rows == columns, 1, 2**0.5), np.ones(len(logs))]
        )

    def fit(self, described: Floats, labels: Integers, trials: Integers) -> Arrays:
        centre = _matrix_function(described, np.log).mean(axis=0)
        values, axes = np.linalg.eigh(centre)
        whitening = axes * np.exp(-values / 2) @ axes.T
        points = self._tangent(whitening, described)
        gram = points @ points.T
        ridge = _RIDGE * np.trace(gram) / len(gram) * np.eye(len(gram))
        return {
            "whitening": whitening,
            "weights": points.T @ np.linalg.solve(gram + ridge, _targets(labels)),
        }

    def scores(self, arrays: Arrays, described: Floats) -> Floats:
        return self._tangent(arrays["whitening"], described) @ arrays["weights"]

    def merits(self, described: Floats, labels: Integers, trials: Integers) -> Floats:
        levels = np.log(np.einsum("wcc->wc", described) + 1e-12)
        levels = levels - levels.mean(axis=1, keepdims=True)
        class_means = np.array(
            [levels[labels == label].mean(axis=0) for label in np.unique(labels)]
        )
        ratio: Floats = class_means.var(axis=0) / (levels.var(axis=0) + 1e-12)
        return ratio


def _principal_components(values: Floats) -> Arrays:
    """Standardise (windows, features), and project them onto their first principal components."""
    mean = values.mean(axis=0)
    scale = values.std(axis=0) + 1e-9
    _, _, axes = np.linalg.svd((values - mean) / scale, full_matrices=False)
    projection = axes[:_COMPONENTS] / scale
    points = (values - mean) @ projection.T
    # With this scaling the kernel's width is 1, as scikit-learn's own default would make it.
    size = np.sqrt(points.var() * _COMPONENTS) + 1e-9
    return {"mean": mean[None], "projection": projection / size, "points": points / size}


class Paper:
    """Eighteen features of D3 on the best channel, PCA to three, then a kernel SVM."""

    def describe(self, windows_uv: Floats) -> Floats:
        d3_uv = wavelet.decompose(to_counts(windows_uv), "db4", 3)[1] / COUNTS_PER_UV
        return np.array([eighteen_features(window) for window in d3_uv])

    def fit(self, described: Floats, labels: Integers, trials: Integers) -> Arrays:
        best = int(self.merits(described, labels, trials).argmax())
        return self._fit_channels(described, labels, [best])[0]

    def _fit_channels(
        self, described: Floats, labels: Integers, channels: Sequence[int]
    ) -> list[Arrays]:
        """Fit a decoder on each channel, with a machine for each class against the rest."""
        reduced = [_principal_components(described[:, channel]) for channel in channels]
        targets = _targets(labels).T
        duals, offsets = fit_machines(
            np.repeat([arrays["points"] for arrays in reduced], len(targets), axis=0),
            np.tile(targets, (len(channels), 1)),
        )
        duals = duals.reshape(len(channels), *targets.shape)
        offsets = offsets.reshape(len(channels), 1, len(targets))
        return [
            {
                "channel": np.array([[float(channel)]]),
                **reduced[row],
                "duals": duals[row].T,
                "offsets": offsets[row],
            }
            for row, channel in enumerate(channels)
        ]

    def scores(self, arrays: Arrays, described: Floats) -> Floats:
        values = described[:, int(arrays["channel"][0, 0])]
        points = (values - arrays["mean"]) @ arrays["projection"].T
        kernel = gaussian_kernel(points[:, None], arrays["points"])
        scores: Floats = kernel @ arrays["duals"] + arrays["offsets"]
        return scores

    def merits(self, described: Floats, labels: Integers, trials: Integers) -> Floats:
        _, firsts, trial_of = np.unique(trials, return_index=True, return_inverse=True)
        folds = deal_folds(labels[firsts], _INNER_FOLDS)[trial_of]
        right = np.zeros(described.shape[1])
        for held in (folds == fold for fold in range(_INNER_FOLDS)):
            right += [
                np.sum(self.scores(arrays, described[held]).argmax(axis=1) == labels[held])
                for arrays in self._fit_channels(described[~held], labels[~held], range(len(right)))
            ]
        return right / len(labels)


METHODS: dict[str, Method] = {"covariance": Covariance(), "paper": Paper()}
