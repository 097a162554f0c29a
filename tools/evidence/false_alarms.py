"""The finding on people who have no lesion, and on people with dementia."""

from collections import Counter
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from sklearn.metrics import roc_auc_score

from evidence.judging import CAP_CLOSED, SETTINGS, WIRINGS, Person, Setting
from strokebox.simulation.artefacts import add_blinks, loosen, spoil_all_but
from strokebox_lab.cards import markdown_table
from strokebox_lab.parallel import run_all

_FLAGS = ("focal_slowing", "diffuse_slowing")
_LOOSE_UV = (10, 20, 50, 200)


def outcome(person: Person, *, cohort_out: bool = True) -> list[str]:
    """Someone who is borderline gets their second minute, where one was recorded."""
    result = person.judge(person.recording(), cohort_out=cohort_out)
    words = ["people", "borderline"] if result.borderline else ["people"]
    if result.borderline:
        result = person.judge(person.recording(minutes=2), cohort_out=cohort_out)
    return [*words, "flagged" if result.finding in _FLAGS else result.finding]


def _alarm_row(data: Path, setting: Setting, cohort_out: bool) -> list[str]:
    people = setting.people(data)
    outcomes = run_all(partial(outcome, cohort_out=cohort_out), people, setting.title)
    by_cohort = {source.name: Counter[str]() for source in setting.sources}
    for person, words in zip(people, outcomes, strict=True):
        by_cohort[person.source.name].update(words)
    total = sum(by_cohort.values(), Counter())
    name, worst = max(by_cohort.items(), key=lambda entry: entry[1]["flagged"] / entry[1]["people"])
    return [
        f"{total['flagged']} of {total['people']}",
        f"{worst['flagged']} of {worst['people']} ({name})" if total["flagged"] else "-",
        str(total["borderline"]),
        str(total["not_measurable"]),
    ]


def alarm_table(data: Path) -> str:
    rows = [
        [one.title, *_alarm_row(data, one, True), _alarm_row(data, one, False)[0]]
        for one in (*SETTINGS, *WIRINGS)
    ]
    titles = [
        "Flagged",
        "In the worst cohort",
        "Borderline",
        "Not measurable",
        "Flagged, person left out",
    ]
    return markdown_table(["No lesion", *titles], rows)


def _turned_focal(person: Person) -> list[bool]:
    recording, random = person.recording(), np.random.default_rng(list(person.path.name.encode()))
    if person.judge(recording).finding == "focal_slowing":
        return []
    rows = random.integers(len(recording.info.sites), size=len(_LOOSE_UV))
    spoilt = [
        loosen(recording, row, size_uv, random)
        for row, size_uv in zip(rows, _LOOSE_UV, strict=True)
    ]
    dead_uv = recording.signal_uv.copy()
    dead_uv[rows[0]] = 0
    spoilt += [
        replace(recording, signal_uv=dead_uv),
        add_blinks(recording, random, 8),
        spoil_all_but(recording, 36, random),
    ]
    return [person.judge(version).finding == "focal_slowing" for version in spoilt]


def artefact_table(data: Path) -> str:
    rows = []
    for setting in SETTINGS[:3]:
        turned = np.array(
            list(filter(None, run_all(_turned_focal, setting.people(data), "Artefacts")))
        )
        rows.append([f"{setting.title}, of {len(turned)}", *turned.sum(axis=0)])
    loose = [f"Loose, {size_uv} µV" for size_uv in _LOOSE_UV]
    return markdown_table(["Turned focal by", *loose, "Dead", "Blinks", "35 s clean"], rows)


def diffuse_scores(
    data: Path, group: str, *, by_age: bool = False
) -> tuple[list[float], Counter[str]]:
    """On whole files. A healthy elder is left out of the reference that judges them."""
    elders = next(source for source in CAP_CLOSED.sources if source.name == "elderly-rest")
    scores, findings = [], Counter[str]()
    for path in sorted(data.glob(f"elderly-rest/{group}-*.edf")):
        person, age_years = (
            Person(data, CAP_CLOSED, elders, path),
            elders.age_of(path) if by_age else None,
        )
        result = person.judge(person.recording(2), cohort_out=False, age_years=age_years)
        scores += [result.reference.z["slowing"]] if result.reference else []
        findings[result.finding] += 1
    return scores, findings


def dementia_table(data: Path) -> str:
    healthy, rows = diffuse_scores(data, "healthy")[0], []
    for group in ("healthy", "alzheimer", "frontotemporal"):
        (scores, found), aged = (
            diffuse_scores(data, group),
            diffuse_scores(data, group, by_age=True)[1],
        )
        auc = roc_auc_score([0] * len(healthy) + [1] * len(scores), healthy + scores)
        counts = (
            found.total(),
            found["diffuse_slowing"],
            aged["diffuse_slowing"],
            found["focal_slowing"],
        )
        rows.append([group, *counts, "-" if group == "healthy" else f"{auc:.2f}"])
    return markdown_table(
        ["Older people", "People", "Diffuse", "With their age", "Focal", "AUC"], rows
    )
