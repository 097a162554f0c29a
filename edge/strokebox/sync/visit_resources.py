"""A visit as the content of an Encounter and an Observation. Its free text stays on the box."""

from strokebox.core.signs import SIGNS
from strokebox.reporting.referral import (
    call_outs,
    describe_signs,
    last_well_bands,
    last_well_time,
    queries,
    referral_lines,
)
from strokebox.store.visits import Visit
from strokebox.sync.codes import Resource, concept, quantity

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
    return content | ({"priority": concept(f"refer_{visit.refer}")} if visit.refer else {})


def assessment(visit: Visit) -> Resource:
    """One resource, so that a fact that is cleared later is cleared on the server too."""
    found = visit.assessment
    coded = [(f"sign_{sign}", found.answers.get(sign, "not_checked")) for sign in SIGNS]
    coded += [("weak_side", found.weak_side or ""), ("blood_thinners", found.blood_thinners or "")]
    coded += [("head_surgery", found.head_surgery or "")]
    coded += [("done", f"done_{action}") for action in found.done]
    parts: list[Resource] = [
        {"code": concept(code), "valueCodeableConcept": concept(value)}
        for code, value in coded
        if value
    ]
    if time := last_well_time(visit):
        parts.append({"code": concept("last_well"), "valueDateTime": time})
    elif found.last_well_band:
        parts.append(
            {"code": concept("last_well"), "valueString": last_well_bands()[found.last_well_band]}
        )
    numbers = {name: getattr(found, name) for name in _UNITS}
    if found.last_well_unverified:  # a program that reads a number would not see a doubt about it
        del numbers["last_well_minutes"]
    parts += [
        {"code": concept(name), "valueQuantity": quantity(value, _UNITS[name])}
        for name, value in numbers.items()
        if value is not None
    ]
    if found.fast_ed:
        score = quantity(sum(found.fast_ed.values()), "{score}")
        least = {"comparator": ">="} if found.fast_ed_total is None else {}
        parts.append({"code": concept("fast_ed"), "valueQuantity": score | least})
    remarks = [*referral_lines(visit), *call_outs(found), *queries(found)]
    if visit.refer != "now":
        remarks = [*describe_signs(found), *remarks]
    return {
        "status": "final",
        "code": concept("assessment"),
        "effectiveDateTime": visit.moment.at,
        "component": parts,
        "note": [{"text": " ".join(remarks)}],
    }
