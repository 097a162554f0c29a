"""How a patient and a record are known on the server."""

import hmac
import re
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote

from strokebox.site.config import SyncSettings
from strokebox.store.database import Database
from strokebox.store.patients import Patient, list_patients

PSEUDONYMS = "urn:strokebox:pseudonym"


@dataclass(frozen=True)
class Identifier:
    system: str
    value: str

    def as_json(self) -> dict[str, str]:
        return {"system": self.system, "value": self.value}

    def as_query(self) -> str:
        """Write it as a FHIR search parameter.

        In a search, an unescaped comma would mean "or", and match some other patient.
        """
        parts = (re.sub(r"([\\|,$])", r"\\\1", part) for part in (self.system, self.value))
        return "identifier=" + quote("|".join(parts), safe=":")


def with_own_identifier(entry: dict[str, Any], own: Identifier) -> dict[str, Any]:
    """Give a conditional create one more identifier, and let that alone decide what it matches."""
    identifiers = [*entry["resource"]["identifier"], own.as_json()]
    return entry | {
        "resource": entry["resource"] | {"identifier": identifiers},
        "request": entry["request"] | {"ifNoneExist": own.as_query()},
    }


def record_identifier(uuid: str, part: str) -> Identifier:
    return Identifier("urn:strokebox:record", f"{uuid}.{part}")


def patient_identifiers(
    database: Database, patient: Patient, settings: SyncSettings, site_key: str
) -> list[Identifier]:
    """Return a patient's FHIR identifiers. The first is the one that the server is searched by."""
    site = settings.site
    is_plain = settings.identifiers == "plain"
    if patient.numbered_here or not site:
        # With no site to vouch for it, the same ID on two boxes may be two people.
        own = Identifier(PSEUDONYMS, patient.uuid)
        printed = Identifier(f"urn:strokebox:box:{database.recall('id')}", patient.identifier)
        return [own, printed] if is_plain else [own]
    if is_plain:
        is_uri = re.fullmatch(r"(https?|urn):\S+", site)
        return [
            Identifier(
                site if is_uri else f"urn:strokebox:site:{quote(site, safe='')}", patient.identifier
            )
        ]
    digest = hmac.digest(site_key.encode(), f"{site}\n{patient.identifier}".encode(), "sha256")
    return [Identifier(PSEUDONYMS, digest.hex()[:32])]


def find_by_pseudonym(
    database: Database, pseudonym: str, settings: SyncSettings, site_key: str
) -> list[Patient]:
    """Find patients by an identifier as the server shows it, with or without its system."""
    sought = pseudonym.rpartition("|")[2].strip().lower()
    return [
        patient
        for patient in list_patients(database)
        if sought
        in (
            patient.uuid,
            *(
                known.value.lower()
                for known in patient_identifiers(database, patient, settings, site_key)
            ),
        )
    ]
