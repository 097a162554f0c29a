"""The finding on people who have no lesion, and on people with dementia."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from pathlib import Path

from sklearn.metrics import roc_auc_score

from evidence.judging import CAP_CLOSED, SETTINGS, Person
from strokebox.analysis.options import Options
from strokebox_lab.cards import markdown_table
from strokebox_lab.parallel import run_all

_FLAGS = ("focal_slowing", "diffuse_slowing")


def outcome(person: Person) -> list[str]:
    """Someone who is borderline gets their second minute, where one was recorded."""
    result = person.judge(person.recording())
    words = ["people", "borderline"] if result.borderline else ["people"]
    if result.needs_longer:
        result = person.judge(person.recording(minutes=2))
    words += ["doubt"] * bool(result.doubt) + ["artefact"] * bool(result.quality.artefacts)
    return [
        *words,
        "flagged" if result.finding in _FLAGS else result.finding,
        *["side"] * bool(result.side),
    ]


def alarm_table(data: Path) -> str:
    rows = []
    by_cohort = defaultdict[str, Counter[str]](Counter)
    for setting in SETTINGS:
        people = setting.people(data)
        here = defaultdict[str, Counter[str]](Counter)
        for person, words in zip(people, run_all(outcome, people, setting.title), strict=True):
            here[person.source.name].update(words)
            by_cohort[person.source.name].update(words)
        rows.append([setting.title, *_cells(sum(here.values(), Counter())), _worst(here)])
    rows.append(["All", *_cells(sum(by_cohort.values(), Counter())), _worst(by_cohort)])
    titles = ["Flagged", "With a side", "Borderline", "In doubt", "Not measurable", "A fault named"]
    return markdown_table(["No lesion", *titles, "Flagged in the worst cohort"], rows)


def _cells(found: Counter[str]) -> list[object]:
    others = ("side", "borderline", "doubt", "not_measurable", "artefact")
    return [f"{found['flagged']} of {found['people']}", *(found[word] for word in others)]


def _worst(by_cohort: Mapping[str, Counter[str]]) -> str:
    name, worst = max(by_cohort.items(), key=lambda entry: entry[1]["flagged"] / entry[1]["people"])
    return f"{worst['flagged']} of {worst['people']} ({name})" if worst["flagged"] else "-"


def diffuse_scores(
    data: Path, group: str, *, by_age: bool = False
) -> tuple[list[float], Counter[str]]:
    """Score a group's whole files for diffuse slowing, and count their findings.

    A healthy elder is left out of the reference that judges them.
    """
    elders = next(source for source in CAP_CLOSED.sources if source.name == "elderly-rest")
    scores = []
    findings = Counter[str]()
    for path in sorted(data.glob(f"elderly-rest/{group}-*.edf")):
        person = Person(data, CAP_CLOSED, elders, path)
        age_years = elders.age_of(path) if by_age else None
        result = person.judge(
            person.recording(2), cohort_out=False, options=Options(age_years=age_years)
        )
        scores += [result.reference.z["slowing"]] if result.reference else []
        findings[result.finding] += 1
    return scores, findings


def dementia_table(data: Path) -> str:
    healthy = diffuse_scores(data, "healthy")[0]
    rows = []
    for group in ("healthy", "alzheimer", "frontotemporal"):
        (scores, found) = diffuse_scores(data, group)
        aged = diffuse_scores(data, group, by_age=True)[1]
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
