"""A visit as the content of an Encounter and an Observation. Its free text stays on the box."""

from strokebox.core.signs import SIGNS
from strokebox.reporting.referral import last_well_bands, last_well_time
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
    return content | ({"priority": concept("refer_now")} if visit.refer == "now" else {})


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
    numbers = [(name, getattr(found, name), unit) for name, unit in _UNITS.items()]
    parts += [
        {"code": concept(code), "valueQuantity": quantity(value, unit)}
        for code, value, unit in (*numbers, ("fast_ed", found.fast_ed_total, "{score}"))
        if value is not None
    ]
    return {
        "status": "final",
        "code": concept("assessment"),
        "effectiveDateTime": visit.moment.at,
        "component": parts,
    }
