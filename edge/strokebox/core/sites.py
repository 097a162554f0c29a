"""Electrode sites of the 10-10 system: their names, mirrors and places on the head."""

import math
import re
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache

from strokebox.core.sides import BrainSide

Pair = tuple[str, str]

MINIMUM_PAIRS = 3  # that a finding needs
CYTON_8 = ("Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2")
CYTON_16 = (*CYTON_8, "F7", "F8", "F3", "F4", "T7", "T8", "P3", "P4")
TEN_TWENTY = (*CYTON_16, "Fz", "Cz", "Pz")
RECOMMENDED_8 = ("F3", "F4", "C3", "C4", "T7", "T8", "P7", "P8")
EMOTIV = ("AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4")

_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
# Each row: its prefix near the midline, its prefix at the rim, and its angle from the nose.
_ROWS = (
    ("AF", "AF", 36),
    ("F", "F", 54),
    ("FC", "FT", 72),
    ("C", "T", 90),
    ("CP", "TP", 108),
    ("P", "P", 126),
    ("PO", "PO", 144),
)


def _lay_out_sites() -> dict[str, tuple[float, float]]:
    places = {"Fpz": (0.0, 1.0), "Oz": (0.0, -1.0)}
    for sign, offset in ((-1, 0), (1, 1)):
        places[f"Fp{1 + offset}"] = (sign * 0.31, 0.95)
        places[f"O{1 + offset}"] = (sign * 0.31, -0.95)
        for inner, outer, degrees in _ROWS:
            rim_x = math.sin(math.radians(degrees))
            rim_y = math.cos(math.radians(degrees))
            midline_y = (90 - degrees) / 72
            places[f"{inner}z"] = (0.0, midline_y)
            for number in (1, 3, 5, 7):
                share = (number + 1) / 8
                name = f"{outer if number == 7 else inner}{number + offset}"
                places[name] = (sign * share * rim_x, midline_y + share**2 * (rim_y - midline_y))
            places[f"{outer}{9 + offset}"] = (sign * 1.2 * rim_x, 1.2 * rim_y)
    return places


# Seen from above: x towards the right ear, y towards the nose, 1 on the Fpz-T7-Oz ring.
POSITIONS = _lay_out_sites()
_BY_UPPER_CASE = {site.upper(): site for site in POSITIONS} | _OLD_NAMES


def find_site(name: str) -> str | None:
    """Return the modern spelling of a bare electrode name, or None if it names no site."""
    return _BY_UPPER_CASE.get(name.strip().upper())


@cache
def side_of(site: str) -> BrainSide | None:
    x = POSITIONS[site][0]
    if x == 0:
        return None
    return BrainSide.LEFT if x < 0 else BrainSide.RIGHT


@cache
def mirror_of(site: str) -> str:
    """Return the same place on the other side; a midline site is its own mirror."""
    step = 1 if side_of(site) == BrainSide.LEFT else -1
    return re.sub(r"\d+", lambda number: str(int(number[0]) + step), site)


def mirror_pairs(sites: Iterable[str | None]) -> tuple[Pair, ...]:
    """Return the complete (left, right) pairs among `sites`, from front to back."""
    return _pairs_among(frozenset(filter(None, sites)))


@lru_cache(maxsize=256)
def _pairs_among(present: frozenset[str]) -> tuple[Pair, ...]:
    # NumPy's strings equal plain ones, so the cache would hand them to every later caller.
    present = frozenset(map(str, present))
    lefts = [
        site for site in present if side_of(site) == BrainSide.LEFT and mirror_of(site) in present
    ]
    lefts.sort(key=lambda site: (-round(POSITIONS[site][1], 6), POSITIONS[site][0]))
    return tuple((site, mirror_of(site)) for site in lefts)


def sites_of(pairs: Sequence[Pair]) -> tuple[str, ...]:
    """Return the left sites, then the right, which is the order of every array of paired sites."""
    return tuple(pair[side] for side in (0, 1) for pair in pairs)


def pair_name(pair: Pair) -> str:
    return "-".join(pair)


def distance(first: str, second: str) -> float:
    return math.dist(POSITIONS[first], POSITIONS[second])
