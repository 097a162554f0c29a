"""Finding the one Patient that an identifier means, where a conditional create cannot be trusted.

Some servers match identifiers loosely, so that "ana" finds "Ana". After a merge, two Patients
hold the same identifier.
"""

import hashlib
import re
from collections.abc import Sequence

import msgspec

from strokebox.core.phrases import phrase
from strokebox.sync.client import Client, RejectedError
from strokebox.sync.codes import Resource
from strokebox.sync.identity import PSEUDONYMS, Identifier, with_own_identifier

_EXACT = "urn:strokebox:exact"
_MOST_MATCHES = 200
_MOST_MERGES = 10


def is_pseudonymous(patient_entry: Resource) -> bool:
    return bool(patient_entry["resource"]["identifier"][0]["system"] == PSEUDONYMS)


def with_exact_patient(client: Client, entries: Sequence[Resource]) -> list[Resource]:
    """Make a transaction, whose first entry is its Patient, name that person and no other."""
    patient, *others = entries
    sought = Identifier(**patient["resource"]["identifier"][0])
    (searched,) = client.read([f"Patient?{sought.as_query()}&_count={_MOST_MATCHES}"])
    found = [entry.get("resource", {}) for entry in searched.get("entry", [])]
    found = [one for one in found if one.get("resourceType") == "Patient"]
    if exact := [one for one in found if _holds(one, sought)]:
        reference = min(_survivor(client, one) for one in exact)
        text = msgspec.json.encode(others).decode()
        named = text.replace(f'"reference":"{patient["fullUrl"]}"', f'"reference":"{reference}"')
        return msgspec.json.decode(named, type=list[Resource])
    if not found and not re.search(r"[\\|,$]", sought.value):
        return list(entries)
    # A digest has no letter case or separator that a server could take loosely.
    digest = hashlib.sha256(f"{sought.system}\n{sought.value}".encode()).hexdigest()
    return [with_own_identifier(patient, Identifier(_EXACT, digest)), *others]


def _holds(patient: Resource, sought: Identifier) -> bool:
    return any(
        (one.get("system"), one.get("value")) == (sought.system, sought.value)
        for one in patient.get("identifier", [])
    )


def _survivor(client: Client, patient: Resource) -> str:
    """Follow a Patient through its merges, and return a reference to the last."""
    for _ in range(_MOST_MERGES):
        links = [link for link in patient.get("link", []) if link.get("type") == "replaced-by"]
        target = str(links[0].get("other", {}).get("reference")) if links else ""
        named = re.search(r"Patient/[A-Za-z0-9.-]{1,64}", target or f"Patient/{patient.get('id')}")
        if named is None:
            break
        if not links:
            return named[0]
        (patient,) = client.read([named[0]])
    raise RejectedError(
        phrase("The server's merges of this patient lead nowhere. Mend them there.")
    )
