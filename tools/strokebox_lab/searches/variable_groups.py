"""The 14 groups of variables of Djamal et al. 2019, for each mirror pair."""

from collections.abc import Sequence

import numpy as np

from strokebox.analysis.measures.erd import motor_pair
from strokebox.analysis.measures.indices import summarise
from strokebox.analysis.networks.paper_layout import leaves_and_amplitudes
from strokebox.analysis.signal.features import BANDS
from strokebox.analysis.signal.gate import GatedPhase
from strokebox.core.arrays import Floats
from strokebox.core.sites import Pair

_KINDS = (*BANDS, "mu", "amplitude")
GROUPS = (*_KINDS, *(f"{kind}_difference" for kind in _KINDS))
PAPER_FRAMES = 90
_LEAF_EDGES = (0, 4, 7, 14, 32, 64)

Variables = dict[tuple[str, Pair], Floats]  # a pair that was not clean has none


def _grouped(by_kind: dict[str, Floats], pair: Pair, pairs: Sequence[Pair]) -> Variables:
    """Return one pair's variables, and their left-right differences.

    Each array starts with left and right.
    """
    if pair == motor_pair([site for one in pairs for site in one]):
        by_kind = by_kind | {"mu": by_kind["alpha"]}
    plain = {(kind, pair): values.ravel() for kind, values in by_kind.items()}
    return plain | {
        (f"{kind}_difference", pair): (values[1] - values[0]).ravel()
        for kind, values in by_kind.items()
    }


def paper_variables(gated: GatedPhase, pairs: Sequence[Pair], frames: int) -> Variables:
    """Return raw sym2 packet coefficients, and the peak of each 1/8 s."""
    features = gated.features
    variables = Variables()
    for pair in set(pairs) & set(gated.usable_pairs):
        counts = features.frames.counts(gated.frames[:frames])[
            :, [features.sites.index(site) for site in pair]
        ]
        leaves, amplitudes = leaves_and_amplitudes(counts.transpose(1, 0, 2).reshape(2, -1))
        parts = np.split(leaves.transpose(1, 0, 2).astype(np.float32), _LEAF_EDGES[1:-1], axis=1)
        variables |= _grouped(
            dict(zip(BANDS, parts, strict=True)) | {"amplitude": amplitudes}, pair, pairs
        )
    return variables


def power_variables(gated: GatedPhase, pairs: Sequence[Pair]) -> Variables:
    """Return one log power for each band and electrode, and one log amplitude."""
    features = gated.features
    summary = summarise(gated)
    variables = Variables()
    for pair in set(pairs) & set(summary.pairs):
        columns = [features.sites.index(site) for site in pair]
        counts = features.frames.counts(gated.frames[gated.clean[:, columns[0]]])[:, columns]
        amplitude = np.log(
            np.median(leaves_and_amplitudes(counts.transpose(1, 0, 2).reshape(2, -1))[1], axis=1)
        )
        levels = np.log(summary.band_power[summary.pairs.index(pair)]).T
        variables |= _grouped(
            dict(zip(BANDS, levels, strict=True)) | {"amplitude": amplitude}, pair, pairs
        )
    return variables


def gram_matrices(people: Sequence[Variables], pairs: Sequence[Pair], *, sideless: bool) -> Floats:
    """Return (GROUPS, pairs, people, people), each group centred, with a mean square of 1.

    With `sideless`, a difference counts by its size, so that left and right lesions fall together.
    """
    grams = np.zeros((len(GROUPS), len(pairs), len(people), len(people)))
    for group, name in enumerate(GROUPS):
        values = 0
        for column, pair in enumerate(pairs):
            rows = [row for row, person in enumerate(people) if (name, pair) in person]
            if rows:
                table = np.array([people[row][name, pair] for row in rows], float)
                if sideless and name.endswith("_difference"):
                    table = np.abs(table - np.median(table, axis=0))
                table -= table.mean(axis=0)
                grams[group, column][np.ix_(np.array(rows), np.array(rows))] = table @ table.T
                values += table.size
        grams[group] *= values / max(np.einsum("pii->", grams[group]), 1e-12)
    return grams
