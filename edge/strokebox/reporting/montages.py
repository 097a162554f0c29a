"""The rows that an EEG is drawn in: which electrode, less which others."""

import itertools
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from strokebox.analysis.signal.centring import FEWEST_PAIRS
from strokebox.analysis.signal.gate import GatedRecording
from strokebox.analysis.signal.quality import Problem
from strokebox.core.sides import BrainSide
from strokebox.core.sites import POSITIONS, Pair, distance, mirror_of, mirror_pairs, side_of

_LEFT_CHAINS = (
    ("Fp1", "AF3", "F7", "FT7", "T7", "TP7", "P7", "O1"),
    ("Fp1", "AF3", "F3", "FC5", "C3", "P3", "O1"),
)
_CHAINS = (
    *(chain for left in _LEFT_CHAINS for chain in (left, tuple(map(mirror_of, left)))),
    ("Fz", "Cz", "Pz"),
)
_ON_CHAINS = frozenset(itertools.chain(*_CHAINS))


class Derivation(NamedTuple):
    """One row: `site` less the mean of `against`, or as it was recorded if there are none."""

    name: str
    site: str
    against: tuple[str, ...]

    @property
    def side(self) -> BrainSide | None:
        """The side of the brain that it shows. A link across the midline is of neither."""
        sites = (self.site, *self.against) if len(self.against) == 1 else (self.site,)
        sides = set(map(side_of, sites))
        return sides.pop() if len(sides) == 1 else None


Groups = list[list[Derivation]]


def drawn_sites(sites: tuple[str, ...]) -> tuple[str, ...]:
    """Keep every site, unless there are more than the usual chains have. Those then come first."""
    kept = sorted(
        sites,
        key=lambda site: (site not in _ON_CHAINS, -abs(POSITIONS[site][0]), POSITIONS[site][1]),
    )
    return tuple(site for site in sites if site in kept[: len(_ON_CHAINS)])


def _place(site: str) -> tuple[float, float]:
    """Order sites from front to back, and alike on the two sides, so that links mirror."""
    x, y = POSITIONS[site]
    return -round(y, 6), -round(abs(x), 6)


def _chains(sites: tuple[str, ...]) -> list[list[Pair]]:
    """Return the longitudinal bipolar montage, as far as these sites allow: left, then right."""
    found = [list(itertools.pairwise(site for site in chain if site in sites)) for chain in _CHAINS]
    # A wiring of one's own may be on no usual chain.
    linked = {site for chain in found for link in chain for site in link}
    for site in sorted(set(sites) - linked, key=lambda site: (_place(site), site)):
        others = [other for other in sites if other != site]
        if others := [other for other in others if side_of(other) == side_of(site)] or others:
            nearest = min(
                others, key=lambda other: (round(distance(site, other), 6), _place(other))
            )
            first, second = sorted((site, nearest), key=lambda one: (_place(one), one))
            if [(first, second)] not in found:
                found.append([(first, second)])
    return list(filter(None, found))


def bipolar(sites: tuple[str, ...]) -> Groups:
    """Give the longitudinal chains. A lone electrode has none."""
    return [
        [Derivation(f"{site}-{other}", site, (other,)) for site, other in chain]
        for chain in _chains(sites)
    ]


def average(recording: GatedRecording, sites: tuple[str, ...]) -> Groups:
    """Set each site against the mean of the mirror pairs that are faultless most of the time.

    Where the two sides share no reference, each has its own mean.
    """
    features = recording.features
    shares = np.mean(recording.verdicts.problems == Problem.NONE, axis=0)
    steady = {site for site in sites if shares[features.sites.index(site)] > 0.5}
    choices = (mirror_pairs(steady), mirror_pairs(sites))
    pairs = next((found for found in choices if len(found) >= FEWEST_PAIRS), ())
    averaged = tuple(itertools.chain(*pairs)) or sites

    def row(site: str) -> Derivation:
        own_side = tuple(other for other in averaged if side_of(other) == side_of(site))
        return Derivation(f"{site}-avg", site, own_side if features.info.bipolar else averaged)

    return _by_side(map(row, sites))


def as_recorded(sites: tuple[str, ...]) -> Groups:
    return _by_side(Derivation(site, site, ()) for site in sites)


def _by_side(rows: Iterable[Derivation]) -> Groups:
    ordered = sorted(rows, key=lambda row: _place(row.site))
    groups = ([row for row in ordered if side_of(row.site) == side] for side in (*BrainSide, None))
    return list(filter(None, groups))
