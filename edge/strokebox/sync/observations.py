"""A result as the content of FHIR Observations and of a DiagnosticReport."""

from strokebox.analysis.result import Result
from strokebox.core.phases import IMAGINE, Activity, is_own_movement
from strokebox.reporting.notes import without_quotations
from strokebox.reporting.referral import caution_on_date, referral_lines
from strokebox.reporting.wording import (
    beside_clinical_facts,
    disclaimer,
    explain_evidence,
    state_change,
    state_finding,
    state_grade,
    what_to_fix,
)
from strokebox.store.sessions import SessionRow
from strokebox.store.visits import Visit
from strokebox.sync.codes import Resource, concept, quantity

_INDEX_UNITS = {
    **dict.fromkeys(("dar", "dtabr", "theta_alpha"), "{ratio}"),
    **dict.fromkeys(("pdbsi", "low_frequency_pdbsi", "revised_bsi"), "1"),
    "peak_alpha_hz": "Hz",
}


def _measured(code: str, value: float, unit: str) -> Resource:
    return {"code": concept(code), "valueQuantity": quantity(value, unit)}


def observations(result: Result) -> dict[str, Resource]:
    """Return a result's Observations by name.

    They are at most five, as Medplum takes eight entries in a conditional transaction.
    """
    panels = {"indices": _indices(result), "tasks": _tasks(result), "grades": _grades(result)}
    quality = _measured("clean_seconds", result.quality.clean_seconds, "s")
    if advice := what_to_fix(result.quality):
        quality["note"] = [{"text": " ".join(advice)}]
    return {"finding": _finding(result), "quality": quality} | {
        name: {"code": concept(name), "component": parts}
        for name, parts in panels.items()
        if name in result.parts
    }


def _finding(result: Result) -> Resource:
    finding: Resource = {
        "code": concept("finding"),
        "valueCodeableConcept": concept(result.finding),
    }
    if reference := result.reference:
        parts = [
            _measured(f"z_{name}", reference.z[name], "1")
            for name in ("slowing", "slowing_asymmetry", "focal")
            if name in reference.z
        ]
        if score := reference.ranges.get("side"):
            parts.append(_measured("side_score", score.value, "1"))
        if result.doubt:
            parts.append({"code": concept("doubt"), "valueCodeableConcept": concept(result.doubt)})
        if result.side:
            parts.append({"code": concept("side"), "valueCodeableConcept": concept(result.side)})
        if result.region:
            parts.append(
                {"code": concept("region"), "valueCodeableConcept": concept(result.region)}
            )
        if result.borderline:
            finding["interpretation"] = [concept(result.doubt or "borderline")]
        borrowed = ", borrowed from other hardware" if reference.borrowed else ""
        method = (
            f"Against {result.provenance.reference} ({reference.people} healthy people{borrowed})"
        )
        finding |= {"component": parts, "method": {"text": method}}
    if change := result.change:
        coded = {"change": change.verdict, "change_side": change.side}
        finding["component"] = finding.get("component", []) + [
            {"code": concept(code), "valueCodeableConcept": concept(value)}
            for code, value in coded.items()
            if value
        ]
    return finding


def _indices(result: Result) -> list[Resource]:
    if result.indices is None:
        return []
    parts = []
    ranges = result.reference.ranges if result.reference else {}
    for name, unit in _INDEX_UNITS.items():
        if (value := getattr(result.indices, name)) is not None:
            parts.append(_measured(name, ranges[name].value if name in ranges else value, unit))
            if limits := ranges.get(name):
                parts[-1]["referenceRange"] = [
                    {"low": quantity(limits.low, unit), "high": quantity(limits.high, unit)}
                ]
    shares = result.indices.relative_power.items()
    return parts + [
        _measured(f"relative_{band}", round(100 * share, 2), "%") for band, share in shares
    ]


def _mu_change(phase: str, change_pct: float) -> Resource:
    """Return the component for one phase's ERD.

    A protocol's own movement is in no code system, so the text names it.
    """
    if not is_own_movement(phase):
        return _measured(f"erd_{phase}", change_pct, "%")
    part = _measured(f"erd_own_{Activity.of(phase).side}", change_pct, "%")
    part["code"]["text"] = phase
    return part


def _tasks(result: Result) -> list[Resource]:
    erds = {
        name: task.erd for name, task in (result.movement.tasks if result.movement else {}).items()
    }
    erds |= {Activity(IMAGINE, hand).phase: erd for hand, erd in result.erd_by_hand().items()}
    parts = [_mu_change(name, erd.contralateral_pct) for name, erd in erds.items() if erd]
    if decoding := result.decoding:
        shares = {"decoding_accuracy": decoding.accuracy, "decoding_chance": decoding.chance}
        parts += [_measured(code, round(100 * share, 1), "%") for code, share in shares.items()]
    if result.attempt:
        parts.append(_measured("attempt_accuracy", round(100 * result.attempt.accuracy, 1), "%"))
    return parts


def _grades(result: Result) -> list[Resource]:
    return [
        {
            "code": concept(kind) | {"text": result.provenance.models[kind]},
            "valueString": state_grade(kind, grade),
            "interpretation": [concept(f"evidence_{grade.evidence}")],
        }
        for kind, grade in result.models.items()
    ]


def conclusion(result: Result, session: SessionRow, visit: Visit | None) -> str:
    if visit and visit.refer_for_signs:
        result = beside_clinical_facts(result)
    statement = state_finding(result)
    quality = result.quality
    lines = [
        "EMULATED: this signal is not from a person." if result.provenance.emulated else "",
        " ".join(referral_lines(visit)),
        caution_on_date(session, visit),
        f"{statement.headline}. {statement.meaning} {statement.action}",
        state_change(result),
        f"Signal quality: {quality.clean_seconds:.0f} s clean of {quality.seconds:.0f} s "
        f"({quality.phase}).",
        *(
            f"{state_grade(kind, grade)}. {explain_evidence(grade.evidence)}"
            for kind, grade in result.models.items()
        ),
        *without_quotations(result).warnings[:10],
        f"Analysed by Strokebox {result.provenance.software}.",
        disclaimer(),
    ]
    return "\n".join(filter(None, lines))
