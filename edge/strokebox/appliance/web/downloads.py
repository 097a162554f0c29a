"""Downloads, under names that say whose they are, what they are and when."""

import unicodedata
from urllib.parse import quote

from flask import Response

from strokebox.core.clock import format_time
from strokebox.store.patients import Patient

_MOST_CHARACTERS = 40  # of an ID: at four bytes each, a name stays within a file system's 255


def day(moment: str) -> str:
    """Write a stored time's local date as 2026-03-02."""
    return format_time(moment)[:10]


def day_and_time(moment: str) -> str:
    """Write a stored time's local date and time as 2026-03-02_0830."""
    return format_time(moment)[:16].replace(" ", "_").replace(":", "")


def _words(text: str) -> str:
    """Keep the letters, accents and digits of any script, with a dash between words."""
    kept = (
        character if unicodedata.category(character)[0] in "LMN" else " "
        for character in unicodedata.normalize("NFKC", text)
    )
    return "-".join("".join(kept).split())[:_MOST_CHARACTERS].rstrip("-")


def _whose(patient: Patient | None, *, in_ascii: bool) -> str:
    if patient is None:
        return "all-patients"
    identifier = patient.identifier
    if in_ascii:
        identifier = unicodedata.normalize("NFKD", identifier).encode("ascii", "ignore").decode()
    # The number parts IDs that reduce to the same letters, and makes CON no device of Windows.
    return f"{_words(identifier)}_patient-{patient.id}".lstrip("_")


def download(content: bytes, patient: Patient | None, ending: str) -> Response:
    """Send a file about one patient, or about all. `ending` is our own ASCII, never a user's."""
    name = f"{_whose(patient, in_ascii=False)}_{ending}"
    names = {"filename": f"{_whose(patient, in_ascii=True)}_{ending}"}
    if not name.isascii():
        names["filename*"] = f"UTF-8''{quote(name)}"  # RFC 6266
    kind = "text/csv" if ending.endswith(".csv") else "application/octet-stream"
    response = Response(content, mimetype=kind)
    response.headers.set("Content-Disposition", "attachment", **names)
    return response
