"""Delivering a record so that it never replaces a newer copy. Network and stick both use this.

Everything is first offered as a conditional create, which can replace nothing. Only what the
server already had is then read, compared by revision, and replaced if it is older.
"""

import re
from collections.abc import Sequence
from typing import Literal

from strokebox.core.phrases import phrase
from strokebox.core.revision import Revision, compare, decode_revision
from strokebox.sync.client import Client, RejectedError, Stored
from strokebox.sync.codes import RETRACTED, REVISION, Resource
from strokebox.sync.identity import Identifier, with_own_identifier
from strokebox.sync.patient_matching import is_pseudonymous, with_exact_patient
from strokebox.sync.transport import TryLaterError

# "unknown" is for two copies from releases that gave no revision.
Outcome = Literal["stored", "superseded", "retracted", "unknown"]

WAS_RETRACTED = phrase(
    "The server has this record as entered in error: it was moved or deleted "
    "after the backup that this box was restored from. Correct it here too."
)
_FORKED = phrase(
    "The server holds changes to this record that were made after the backup "
    "that this box was restored from. Enter the new facts as a new visit or "
    "score."
)
_PRECONDITION_FAILED = 412
MOST_SUSPECTS = 5  # more records than this that fail in a row are the server's fault


def deliver(client: Client, bundle: Resource) -> Outcome:
    entries, answers = _create_missing(client, list(map(_by_version, bundle["entry"])))
    present = {
        place: _address(entry, answer)
        for place, (entry, answer) in enumerate(zip(entries, answers, strict=True))
        if entry["request"]["method"] == "PUT" and not answer.is_new
    }
    if not present:
        return "stored"
    held = dict(zip(present, map(_only, client.read(list(present.values()))), strict=True))
    orders = {_order(entries[place]["resource"], theirs) for place, theirs in held.items()}
    if "forked" in orders:
        raise RejectedError(_FORKED)
    outcomes: tuple[Outcome, ...] = ("retracted", "superseded", "unknown")
    if outcome := next((one for one in outcomes if one in orders), None):
        return outcome
    if "newer" in orders:
        _replace(client, entries, held)
    return "stored"


def _by_version(entry: Resource) -> Resource:
    """Make each version of a box a Device of its own, as a create that matches changes nothing."""
    device = entry["resource"]
    if device["resourceType"] != "Device":
        return entry
    name = f"{device['version'][0]['value']}.{device['identifier'][0]['value']}"
    own = Identifier("urn:strokebox:box-version", name)
    return with_own_identifier(entry, own)


def _create_missing(
    client: Client, entries: Sequence[Resource]
) -> tuple[Sequence[Resource], list[Stored]]:
    """Return the entries as they were sent, and what became of each."""
    has_patient = entries[0]["resource"]["resourceType"] == "Patient"
    if not has_patient or is_pseudonymous(entries[0]):
        try:
            return entries, client.send(list(map(_as_create, entries)))
        except RejectedError as error:
            # Several Patients match, as they do once a server has merged two.
            if error.status != _PRECONDITION_FAILED or not has_patient:
                raise
    entries = with_exact_patient(client, entries)
    return entries, client.send(list(map(_as_create, entries)))


def _as_create(entry: Resource) -> Resource:
    if entry["request"]["method"] != "PUT":
        return entry
    kind, _, query = entry["request"]["url"].partition("?")
    return entry | {"request": {"method": "POST", "url": kind, "ifNoneExist": query}}


def _address(entry: Resource, answer: Stored) -> str:
    kind = entry["resource"]["resourceType"]
    named = re.search(rf"(?:^|/)({kind}/[A-Za-z0-9.-]{{1,64}})", answer.location)
    return named[1] if named else str(entry["request"]["url"])


def _only(found: Resource) -> Resource:
    """Return the resource that a read or a search gave."""
    if found.get("resourceType") == "Bundle":
        found = next((entry.get("resource", {}) for entry in found.get("entry", [])), {})
    if "id" not in found:
        raise TryLaterError(phrase("The server did not give back a record that it says it has."))
    return found


def _revision(resource: Resource) -> Revision | None:
    for extension in resource.get("extension", []):
        if extension.get("url") == REVISION:
            return decode_revision(str(extension.get("valueString", "")))
    return None


def _is_final(resource: Resource) -> bool:
    return resource.get("status") == RETRACTED and _revision(resource) is None


def _order(mine: Resource, theirs: Resource) -> str:
    """Say what our copy is to the server's. A retraction is later than everything."""
    if _is_final(theirs):
        return "same" if _is_final(mine) else "retracted"
    if _is_final(mine):
        return "newer"
    if _revision(mine) is None:
        return "unknown" if _revision(theirs) is None else "superseded"
    order = compare(_revision(mine) or {}, _revision(theirs) or {})
    return "superseded" if order == "older" else order


def _replace(client: Client, entries: Sequence[Resource], held: dict[int, Resource]) -> None:
    """Replace exactly the versions that were read, in case someone else is sending too."""
    updates = list(map(_as_create, entries))
    for place, theirs in held.items():
        # A retraction names no patient, and stays in the chart that held the error.
        kept = {name: theirs[name] for name in ("id", "subject") if name in theirs}
        request = {"method": "PUT", "url": f"{theirs['resourceType']}/{theirs['id']}"}
        if version := theirs.get("meta", {}).get("versionId"):
            request["ifMatch"] = f'W/"{version}"'
        resource = kept | entries[place]["resource"]
        updates[place] = entries[place] | {"resource": resource, "request": request}
    try:
        client.send(updates)
    except RejectedError as error:
        if error.status != _PRECONDITION_FAILED:
            raise
        raise TryLaterError(
            phrase("A record changed on the server while it was being sent.")
        ) from error


def may_be_to_blame(error: TryLaterError) -> bool:
    """Tell whether the record itself may have caused a failure.

    Some servers answer a record that they cannot digest with an error of their own, or a cut.
    """
    return error.status in (409, 500) or error.may_be_the_record


def always_fails(error: TryLaterError) -> str:
    if error.status:
        return phrase("HTTP {status} each time it is sent", status=error.status)
    return phrase("The connection is cut each time it is sent")
