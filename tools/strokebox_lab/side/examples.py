"""One recording as the networks read it, with the answers that they should give."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from strokebox.analysis.networks.answers import ARTEFACTS, EXPLANATIONS, Artefact, Kind
from strokebox.analysis.networks.inputs import Inputs
from strokebox.core.arrays import Flags, Floats
from strokebox.core.sides import BrainSide
from strokebox.core.sites import sites_of

NO_STRENGTH = -1


@dataclass(frozen=True, eq=False, kw_only=True)
class SideExample:
    names: dict[Kind, tuple[str, ...]]  # of the inputs
    by_site: Floats
    by_frame: Floats
    answer: int  # 0 for none, then the left side's EXPLANATIONS, then the right's
    strength: int  # in STRENGTHS, or NO_STRENGTH
    artefacts: Flags  # (left and right, pairs, ARTEFACTS)
    group: str  # the cohort or the person, by which examples are split
    kinds: frozenset[str] = frozenset()  # of the simulated lesions and faults in it


def answer_for(explanation: str, side: BrainSide) -> int:
    return 1 + side.column * len(EXPLANATIONS) + EXPLANATIONS.index(explanation)


@cache
def _names(by_site: tuple[str, ...], by_frame: tuple[str, ...]) -> dict[Kind, tuple[str, ...]]:
    """Return one copy for all examples to share."""
    return {"fnn": by_site, "lstm": by_frame}


def make_side_example(
    inputs: Inputs,
    group: str,
    *,
    answer: int,
    strength: int = NO_STRENGTH,
    artefacts: Mapping[Artefact, Sequence[str]] | None = None,
    kinds: frozenset[str] = frozenset(),
) -> SideExample:
    sites = sites_of(inputs.scalp.pairs)
    marked = [[site in (artefacts or {}).get(name, ()) for name in ARTEFACTS] for site in sites]
    return SideExample(
        names=_names(inputs.site_names, inputs.frame_names),
        by_site=inputs.by_site.astype(np.float16),
        by_frame=inputs.by_frame.astype(np.float16),
        answer=answer,
        strength=strength,
        artefacts=np.reshape(marked, (2, -1, len(ARTEFACTS))),
        group=group,
        kinds=kinds,
    )
