"""The shipped FNN and LSTM: trained on simulated cases, with a limit set by real people."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from strokebox.analysis.finding.decision import explanation_chances
from strokebox.analysis.networks.answers import EXPLAINS, Kind
from strokebox.analysis.networks.scaling import in_windows
from strokebox.analysis.networks.side import Networks
from strokebox.core.arrays import Floats
from strokebox.reporting.wording import disclaimer
from strokebox_lab.cards import markdown_table
from strokebox_lab.second_runtime import logits_on
from strokebox_lab.shipped.sources import RAW_ADULTS, SOURCES
from strokebox_lab.side.corpus import GRADE_EDGES, simulate_corpus
from strokebox_lab.side.ensembles import Member, train_ensembles
from strokebox_lab.side.examples import SideExample
from strokebox_lab.side.limit import limit_for, real_minutes, unseen_scores
from strokebox_lab.side.packing import Packed, fit_familiar
from strokebox_lab.side.people import FOLDS, fold_of

CORPUS_SIZE = 130_000
_MEMBERS_FOR_EACH_FOLD: dict[Kind, int] = {"fnn": 2, "lstm": 1}
_AGREEMENT_EXAMPLES = 500
_DESIGNS: dict[Kind, str] = {
    "fnn": "It reads the spectrum at each electrode and its mirror, and also names artefacts.",
    "lstm": "It reads the time course, in windows of twelve 2 s frames.",
}
_LIMITS = (
    "No recording in its training or its tests is from a person with a stroke.",
    "The grades are lesion strengths, and their match to NIHSS is assumed.",
    "Its faults are our own models of them. It has met no child, and no real sleep or sedation.",
    "Only four people were recorded on a real Cyton.",
)


def _answer(outputs: Floats) -> int:
    chances = explanation_chances(outputs.mean(axis=1)[:, EXPLAINS])
    return int(np.append(1 - chances.sum(), chances).argmax())


def _agreement(packed: Packed, examples: Sequence[SideExample], second_python: Path | None) -> str:
    model = packed.load()
    agreed = [
        _answer(model.run(one.by_site, one.by_frame)) == _answer(packed.original.run(one))
        for one in examples
    ]
    words = (
        f"The int8 file and its float original give the same answer in {np.mean(agreed):.1%} of "
        f"{len(agreed)} training examples."
    )
    if second_python is None:
        return words
    scaling = packed.manifest.scaling
    if packed.manifest.kind == "fnn":
        inputs = [scaling.apply(one.by_site[0]) for one in examples]
    else:
        inputs = [in_windows(scaling.apply(one.by_frame[0])) for one in examples]
    theirs = logits_on(second_python, packed.content, inputs)
    gap = max(
        np.abs(model.network.run(one) - other).max()
        for one, other in zip(inputs, theirs, strict=True)
    )
    return f"{words} On them, tflite-runtime's logits are at most {gap:.2f} from LiteRT's."


def _limit_table(scores: dict[str, list[float]]) -> str:
    limit = limit_for(scores)
    rows = []
    for cohort, own in scores.items():
        others = {name: some for name, some in scores.items() if fold_of(name) != fold_of(cohort)}
        flagged = (np.sum(np.array(own) > one) for one in (limit, limit_for(others)))
        rows.append([cohort, len(own), *flagged])
    titles = [
        "Cohort",
        "Minutes",
        f"Over the limit of {limit:g}",
        "Over a limit set without its fold",
    ]
    return markdown_table(titles, rows)


def _card(packed: Packed, examples: int, seed: int, measured: Sequence[str]) -> str:
    manifest = packed.manifest
    minor, moderate = (f"{20 * edge:g} µV" for edge in GRADE_EDGES)
    sections = [
        f"# {manifest.name}",
        "**Evidence: simulated.** It learnt from simulated lesions and faults in real EEG, and has "
        "never been tested on a stroke patient.",
        f"{_DESIGNS[manifest.kind]} The file holds {len(manifest.left_out)} int8 networks with "
        f"{len(manifest.scaling.names)} inputs, for any three or more mirror pairs. Each "
        "was trained without one fold of the cohorts. docs/methods.md has the design, and "
        "docs/evidence.md what the FNN, the LSTM and the detector do together.",
        "## Data",
        f"{examples:,} examples from seed {seed}. A lesion is minor under {minor} and moderate "
        f"under {moderate}. The people are from:",
        "\n".join(f"- {source.credit}" for source in (*SOURCES, RAW_ADULTS)),
        "Those with epilepsy in the first study, and with Alzheimer's disease among the older "
        "people, are also backgrounds, and are taken to have no one-sided lesion.",
        "## Results",
        *measured,
        "## Limits",
        "\n".join(f"- {limit}" for limit in (*_LIMITS, disclaimer())),
    ]
    return "\n\n".join(sections) + "\n"


def write_models(
    data: Path, folder: Path, seed: int, second_python: Path | None, effort: float = 1.0
) -> None:
    """Train the shipped networks, and write their bundles.

    `effort` scales the examples and the steps, for a trial run.
    """
    corpus = simulate_corpus(data, seed, round(effort * CORPUS_SIZE))
    seeds = iter(np.random.default_rng(seed).integers(2**31, size=100).tolist())
    groups = [
        [Member(kind, fold, next(seeds)) for fold in range(FOLDS) for _ in range(count)]
        for kind, count in _MEMBERS_FOR_EACH_FOLD.items()
    ]
    packed = [
        ensemble.pack(corpus, "side", evidence="simulated", devices=(), limit=1.0)
        for ensemble in train_ensembles(corpus, groups, effort)
    ]
    networks = Networks({one.manifest.kind: one.load() for one in packed})
    scores = unseen_scores(networks, real_minutes(data))
    for one in packed:
        measured = [
            "Real people with no lesion, a minute at a time on each usual montage, by the networks "
            "that never saw their cohort:",
            _limit_table(scores),
            _agreement(one, corpus[:: -(-len(corpus) // _AGREEMENT_EXAMPLES)], second_python),
        ]
        familiar = fit_familiar(corpus) if one.manifest.kind == "fnn" else None
        card = _card(one, len(corpus), seed, measured)
        one.write(folder, card, limit=limit_for(scores), familiar=familiar)
