"""The text headers of BrainVision, Persyst and Nihon Kohden, which are in [sections].

MNE's parsers stop at what an editor or another locale leaves in them, so each is read here and
written out again tidily.
"""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from strokebox.acquisition.files.code_pages import decode_any
from strokebox.core.phrases import phrase
from strokebox.core.text import detect_encoding, read_bytes


def head_as_text(head: bytes) -> str:
    return head.decode(detect_encoding(head), errors="ignore")


def read_sections(path: Path) -> dict[str, list[str]]:
    """Return each section's lines, by its name in lower case. Any before the first are under ""."""
    lines: list[str] = []
    sections = {"": lines}
    for line in re.split(r"[\r\n]+", decode_any(read_bytes(path))):
        line = line.strip().strip("\0\x1a")
        # BrainVision ends with free text, which may look like anything.
        if (title := re.fullmatch(r"\[(.*)\]", line)) and "comment" not in sections:
            lines = sections.setdefault(title[1].strip().lower(), [])
        elif line and not line.startswith(";"):
            lines.append(line)
    return sections


def pairs_of(lines: Iterable[str]) -> list[tuple[str, str]]:
    parts = (line.partition("=") for line in lines)
    return [(key.strip(), value.strip().strip('"')) for key, sign, value in parts if sign]


def entries_of(lines: Iterable[str]) -> dict[str, str]:
    """Return the values by their keys in lower case."""
    return {key.lower(): value for key, value in pairs_of(lines)}


def write_sections(path: Path, sections: Mapping[str, Mapping[str, str]], first: str = "") -> Path:
    lines = [first] if first else []
    for title, entries in sections.items():
        lines += [f"[{title}]"] * bool(title)
        lines += [f"{key}={value}" for key, value in entries.items()]
    path.write_text("\n".join(lines) + "\n", "utf-8")
    return path


def find_companion(header: Path, named: str, ending: str, warnings: list[str]) -> Path | None:
    """Find the file that a header names, or else the one that shares its name.

    Renaming the files leaves the old names in the header.
    """
    beside = {path.name.casefold(): path for path in header.parent.iterdir()}
    named = re.split(r"[/\\]", named)[-1].replace("$b", header.stem)
    twin_name = header.stem + (Path(named).suffix or ending)
    stated, twin = (
        header.with_name(name)
        if name and header.with_name(name).is_file()
        else beside.get(name.casefold())
        for name in (named, twin_name)
    )
    if stated and twin and stated != twin:
        warnings.append(
            phrase(
                "Its header names another {ending} file than the one that shares its name; "
                "the header was followed.",
                ending=ending,
            )
        )
    return stated or twin
