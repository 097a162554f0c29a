"""The finding on kinds that training never saw. One small FNN and LSTM are trained for each.

Without tremors, the networks take a steady line for a rhythmic lesion. Without slowed rhythms, they
look only for added slow waves.
"""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import cast

import msgspec
import numpy as np

from evidence.judging import MAIN_SETTINGS, Person
from evidence.kinds import case_of
from strokebox.analysis.library import read_library, shipped_library
from strokebox.analysis.networks.side import SideManifest
from strokebox.analysis.options import Options
from strokebox.core.sides import BrainSide
from strokebox.session.analyzing import analyze_marked
from strokebox.simulation.head import Head
from strokebox_lab.cards import markdown_table
from strokebox_lab.parallel import run_all
from strokebox_lab.shipped.unseen_head import real_head
from strokebox_lab.side.corpus import simulate_corpus
from strokebox_lab.side.ensembles import Member, train_ensembles
from strokebox_lab.side.packing import fit_familiar
from strokebox_lab.side.people import fold_of

# Each round leaves out one fault and one lesion. The faults are the six that most often mislead the
# detector alone. The lesions are those that are not simply slow waves beside a fault.
ROUNDS = (
    ("missing-bone", "under-missing-bone"),
    ("tremor", "bursts"),
    ("pillow", "slowed-rhythms"),
    ("gel-bridge", "both-sides"),
    ("poor-contacts", "rhythmic"),
    ("askew", "huge"),
)
_FOLD = 0  # the one with the larger Emotiv cohort
_CORPUS_SIZE = 50_000
_EFFORT = 0.6
_SEED = 1


def _try(head: Head, folders: Sequence[Path], person: Person) -> list[list[int]]:
    """For each round's two kinds: how many of two cases got the case's side, and the other side."""
    random = person.random()
    counts = []
    for folder, kinds in zip(folders, ROUNDS, strict=True):
        library = msgspec.structs.replace(
            person.library(), bundles=read_library(None, folder.iterdir()).bundles
        )
        for kind in kinds:
            cases = {side: person.bringing(case_of(kind, side, head), random) for side in BrainSide}
            named = {
                side: analyze_marked(one, library, Options()).side for side, one in cases.items()
            }
            counts.append(
                [
                    sum(named[side] == side for side in named),
                    sum(named[side] == side.other for side in named),
                ]
            )
    return counts


def left_out_table(data: Path) -> str:
    corpus = simulate_corpus(data, _SEED, _CORPUS_SIZE)
    groups = [
        [Member(kind, _FOLD, _SEED, frozenset(kinds))]
        for kinds in ROUNDS
        for kind in ("fnn", "lstm")
    ]
    limit = cast("SideManifest", shipped_library().bundles[0][1]).limit
    people = [
        person
        for setting in MAIN_SETTINGS
        for person in setting.people(data)
        if fold_of(person.source.name) == _FOLD
    ]
    with TemporaryDirectory() as name:
        folders = [Path(name, fault) for fault, _ in ROUNDS]
        for number, ensemble in enumerate(train_ensembles(corpus, groups, _EFFORT)):
            (member,) = groups[number]
            seen = [one for one in corpus if not one.kinds & member.without_kinds]
            familiar = fit_familiar(seen) if member.kind == "fnn" else None
            fields = {"evidence": "simulated", "devices": (), "limit": limit, "familiar": familiar}
            ensemble.pack(seen, "trial", **fields).write(folders[number // 2], "")
        counts = run_all(partial(_try, real_head(), folders), people, "Left out")
    shares = np.mean(counts, axis=0).reshape(len(ROUNDS), 2, 2) / 2
    names = [*ROUNDS, ("Mean", "Mean")]
    rows = [
        [fault, f"{faulty.sum():.0%}", lesion, *(f"{share:.0%}" for share in lesioned)]
        for (fault, lesion), (faulty, lesioned) in zip(
            names, [*shares, shares.mean(axis=0)], strict=True
        )
    ]
    titles = [
        f"Fault left out ({2 * len(people)} cases)",
        "A side",
        "Lesion left out",
        "Correct side",
        "Wrong side",
    ]
    return markdown_table(titles, rows)
