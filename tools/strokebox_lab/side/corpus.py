"""Training examples: real people with simulated lesions and faults, through the box's own path."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from numpy.random import Generator

from strokebox.analysis.measures.leaves import measure_leaves
from strokebox.analysis.networks.answers import Artefact
from strokebox.analysis.networks.inputs import SHORTEST_S, build_inputs
from strokebox.analysis.signal.gate import GatedRecording
from strokebox.core.recording import Recording, SignalInfo
from strokebox.core.sides import BrainSide
from strokebox.dsp.conditioning import RATE_HZ
from strokebox.simulation.cases import FAULTS
from strokebox.simulation.head import Head
from strokebox.simulation.lesion import Lesion
from strokebox.simulation.scene import Scene
from strokebox_lab.parallel import run_all
from strokebox_lab.side import variation
from strokebox_lab.side.examples import NO_STRENGTH, SideExample, answer_for, make_side_example
from strokebox_lab.side.people import COHORTS, Background, Cohort, load_background

# How strength maps to an NIHSS class is an assumption; no patient data stands behind it.
GRADE_EDGES = (0.75, 1.5)
# Which artefact the FNN should name for a kind of fault. The others it need only see through.
NAMED_AS: dict[str, Artefact] = {
    "tremor": "tremor",
    "pillow": "pressure",
    "gel-bridge": "bridge",
    "poor-contacts": "contact",
    "pops": "contact",
    "pulse": "contact",
    "swaying-leads": "contact",
    "sweat": "sweat",
    "roving-eyes": "eyes",
    "one-eyelid": "eyes",
    "missing-bone": "bone",
}
# Those that look most like a lesion, or are commonest, are drawn more often.
_FAULT_WEIGHTS = dict.fromkeys(FAULTS, 1.0) | {
    "tremor": 3.5,
    "pillow": 2.5,
    "missing-bone": 2.5,
    "both-sides-slow": 2.5,
    "restless": 4,
    "swollen-scalp": 1.5,
    "gel-bridge": 1.5,
    "poor-contacts": 1.5,
    "one-eyelid": 1.5,
    "pulse": 0.5,
    "heartbeat": 0.5,
    "pops": 0.5,
}
_FAULT_COUNT_SHARES = {True: (0.5, 0.4, 0.1), False: (0.25, 0.55, 0.2)}  # with a lesion, and not
_MONTAGES_FOR_EACH_BRAIN = 2
_BRAINS_FOR_EACH_JOB = 250


@dataclass(frozen=True, eq=False)
class _Brain:
    """A person with any lesion, before a headset is put on."""

    person: Background
    head: Head
    lesion: Lesion | None
    kinds: frozenset[str]


def _any_brain(people: Sequence[Background], random: Generator) -> _Brain:
    person, scale = variation.vary_person(people, random)
    if random.random() < 0.15:
        person = variation.on_other_sites(person, random)
    head = variation.any_head(random)
    if random.random() < 0.5:
        return _Brain(person, head, None, frozenset())
    lesions, kinds = variation.any_lesions(random, head, scale)
    signal_uv = person.signal_uv
    for lesion in lesions:
        signal_uv = lesion.apply(signal_uv, person.sites, RATE_HZ, random)
    return _Brain(Background(person.sites, signal_uv), head, lesions[0], frozenset(kinds))


def _any_faults(lesion: Lesion | None, random: Generator) -> dict[str, BrainSide]:
    weights = np.array(list(_FAULT_WEIGHTS.values()))
    count = random.choice(3, p=_FAULT_COUNT_SHARES[lesion is not None])
    kinds = random.choice(list(_FAULT_WEIGHTS), count, replace=False, p=weights / weights.sum())
    faults = {str(kind): variation.any_side(random) for kind in kinds}
    # The surgery that took the bone was most often for a lesion under it.
    if lesion and lesion.strength and random.random() < 0.06:
        return {"missing-bone": lesion.side} | faults
    # A seizure seldom comes without chewing, a tense jaw or fidgeting.
    if lesion and lesion.course == "rhythmic" and random.random() < 0.5:
        faults[str(random.choice(["chewing", "jaw", "restless"]))] = variation.any_side(random)
    return faults


def _answers(lesion: Lesion | None, faults: dict[str, BrainSide]) -> tuple[int, int]:
    """Return the right explanation, and the right strength."""
    if lesion is None:
        swollen = faults.get("swollen-scalp")
        larger = faults.get("missing-bone", swollen.other if swollen else None)
        return answer_for("larger", larger) if larger else 0, NO_STRENGTH
    explanation = "slowing" if lesion.strength or lesion.speed < 1 else "faded"
    # Rhythms at 70% of their speed, or a quarter of their size, count as a standard lesion.
    strength = max(lesion.strength, (1 - lesion.speed) / 0.3, (1 - lesion.amplitude) / 0.75)
    return answer_for(explanation, lesion.side), int(np.searchsorted(GRADE_EDGES, strength))


def _record(brain: _Brain, group: str, random: Generator) -> SideExample | None:
    """Put a headset with any faults on a brain. Return None if the box could not measure it."""
    sites = variation.any_montage(brain.person.sites, random)
    signal_uv = brain.person.signal_uv[[brain.person.sites.index(site) for site in sites]]
    signal_uv = variation.on_another_amplifier(signal_uv, random)
    faults = _any_faults(brain.lesion, random)
    scene = partial(Scene, signal_uv=signal_uv, sites=sites, rate_hz=RATE_HZ, head=brain.head)
    artefacts: dict[Artefact, tuple[str, ...]] = {}
    for kind, side in faults.items():
        where = FAULTS[kind](scene(side=side, random=random, varied=True))
        if name := NAMED_AS.get(kind):
            artefacts[name] = artefacts.get(name, ()) + where
    if random.random() < 0.08:  # an electrode comes off part of the way through
        signal_uv[random.integers(len(sites)), random.integers(signal_uv.shape[1]) :] = 0
    info = SignalInfo(rate_hz=RATE_HZ, labels=sites, sites=sites, bipolar=random.random() < 0.1)
    leaves = measure_leaves(GatedRecording.of(Recording(info, signal_uv)).at_rest, SHORTEST_S)
    if leaves is None:
        return None
    answer, strength = _answers(brain.lesion, faults)
    kinds = brain.kinds | set(faults)
    if brain.lesion and faults.get("missing-bone") == brain.lesion.side:
        kinds |= {"under-missing-bone"}
    return make_side_example(
        build_inputs(leaves),
        group,
        answer=answer,
        strength=strength,
        artefacts=artefacts,
        kinds=kinds,
    )


def simulate_on(
    people: Sequence[Background], group: str, brains: int, random: Generator
) -> list[SideExample]:
    """Draw some brains from `people`, and record each on two montages."""
    examples = []
    for _ in range(brains):
        brain = _any_brain(people, random)
        examples += [_record(brain, group, random) for _ in range(_MONTAGES_FOR_EACH_BRAIN)]
    return [example for example in examples if example]


def _simulate(data: Path, seed: int, job: tuple[Cohort, int]) -> list[SideExample]:
    cohort, number = job
    people = [load_background(path) for path in cohort.files(data)]
    random = np.random.default_rng([seed, COHORTS.index(cohort), number])
    return simulate_on(people, cohort.name, _BRAINS_FOR_EACH_JOB, random)


def simulate_corpus(data: Path, seed: int, size: int) -> list[SideExample]:
    """Draw about `size` examples, less those that the box could not measure."""
    per_job = _BRAINS_FOR_EACH_JOB * _MONTAGES_FOR_EACH_BRAIN
    jobs = [
        (cohort, number)
        for cohort in COHORTS
        for number in range(max(1, round(cohort.share * size / per_job)))
    ]
    parts = run_all(partial(_simulate, data, seed), jobs, "Simulating")
    return [example for part in parts for example in part]
