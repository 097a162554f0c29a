"""A visit as the content of an Encounter and Observations. Its free text stays on the box."""

from strokebox.core.outcomes import Outcome
from strokebox.core.signs import CAUTIONS, SIGNS, VITALS
from strokebox.reporting.referral import (
    call_outs,
    describe_signs,
    last_well_bands,
    queries,
    referral_lines,
)
from strokebox.store.visits import Visit
from strokebox.sync.codes import ENTERED_AT, RETRACTED, Resource, concept, quantity

AMBULATORY = {"system": "http://terminology.hl7.org/CodeSystem/v3-ActCode", "code": "AMB"}
_UNITS = {
    "last_well_minutes": "min",
    "age_years": "a",
    "glucose_mmol": "mmol/L",
    "systolic_mmhg": "mm[Hg]",
    "diastolic_mmhg": "mm[Hg]",
    "oxygen_pct": "%",
}


def encounter(visit: Visit) -> Resource:
    content = {"status": "finished", "class": AMBULATORY, "period": {"start": visit.moment.at}}
    reason: str | None = "for_passed_sign" if visit.refer_for_signs == "urgently" else visit.refer
    if visit.assessment.is_silent:
        reason = "for_silence"
    return content | ({"priority": concept(f"refer_{reason}")} if reason else {})


def _vitals(visit: Visit) -> list[Resource]:
    """Give the latest reading under its number's own code, and those before it under another."""
    parts = []
    for readings in map(visit.assessment.readings, VITALS):
        for reading in readings:
            prefix = "" if reading is readings[-1] else "earlier_"
            moment = visit.moment_of(reading)
            time = {"url": ENTERED_AT, "valueDateTime": moment and moment.at}
            parts += [
                {"code": concept(prefix + name), "valueQuantity": quantity(value, _UNITS[name])}
                | ({"extension": [time]} if moment and moment.trusted else {})
                for name, value in reading.values.items()
                if value is not None
            ]
    return parts


def assessment(visit: Visit) -> Resource:
    """Return a visit's facts as one resource.

    A fact that is cleared later is then cleared on the server too.
    """
    found = visit.assessment
    coded = [(f"sign_{sign}", found.answers.get(sign, "not_checked")) for sign in SIGNS]
    passed = [f"sign_{sign}" for sign in found.signs_passed] or ["none"] * ("none" in found.passed)
    coded += [("sign_passed", value) for value in passed]
    coded += [(name, getattr(found, name)) for name in ("weak_side", *CAUTIONS, "head_surgery")]
    coded += [("felt_worse", "yes" * (found.felt_worse == "yes"))]
    coded += [("done", f"done_{action}") for action in found.done]
    parts: list[Resource] = [
        {"code": concept(code), "valueCodeableConcept": concept(value)}
        for code, value in coded
        if value
    ]
    if time := visit.last_well_time:
        parts.append({"code": concept("last_well"), "valueDateTime": time})
    elif found.last_well_band:
        parts.append(
            {"code": concept("last_well"), "valueString": last_well_bands()[found.last_well_band]}
        )
    numbers = {name: getattr(found, name) for name in ("last_well_minutes", "age_years")}
    if found.last_well_unverified:  # a program that reads a number would not see a doubt about it
        del numbers["last_well_minutes"]
    parts += [
        {"code": concept(name), "valueQuantity": quantity(value, _UNITS[name])}
        for name, value in numbers.items()
        if value is not None
    ]
    parts += _vitals(visit)
    if found.fast_ed:
        score = quantity(found.fast_ed_points, "{score}")
        least = {"comparator": ">="} if found.fast_ed_total is None else {}
        parts.append({"code": concept("fast_ed"), "valueQuantity": score | least})
    remarks = [*referral_lines(visit), *call_outs(found), *queries(found)]
    if not visit.refer_for_signs:
        remarks = [*describe_signs(found), *remarks]
    return {
        "status": "final",
        "code": concept("assessment"),
        "effectiveDateTime": visit.moment.at,
        "component": parts,
        "note": [{"text": " ".join(remarks)}],
    }


def outcome(found: Outcome) -> Resource:
    """Return an outcome as one resource, which a correction replaces whole.

    One that was removed is left empty.
    """
    if found.is_blank:
        return {"status": RETRACTED, "code": concept("retracted")}
    parts: list[Resource] = [
        {"code": concept(name), "valueCodeableConcept": concept(f"{name}_{choice}")}
        for name in ("basis", "lesion_side", "treatment")
        if (choice := getattr(found, name))
    ]
    if found.arrived_at:
        parts.append({"code": concept("arrived_at"), "valueDateTime": found.arrived_at})
    if found.rankin is not None:
        parts.append(
            {"code": concept("rankin"), "valueQuantity": quantity(found.rankin, "{score}")}
        )
    content = {
        "status": "final" if found.diagnosis else "preliminary",
        "code": concept("outcome"),
        "valueCodeableConcept": found.diagnosis and concept(f"diagnosis_{found.diagnosis}"),
        "component": parts,
    }
    return {name: value for name, value in content.items() if value}
