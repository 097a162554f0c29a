"""Channel labels and units, as the many recording systems write them."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from strokebox.core.arrays import Floats
from strokebox.core.errors import InputError
from strokebox.core.recording import OFF_CENTRE
from strokebox.core.sides import BrainSide
from strokebox.core.sites import EMOTIV, TEN_TWENTY, find_site, side_of

UV_PER_UNIT = {"v": 1e6, "mv": 1e3, "uv": 1.0, "nv": 1e-3}
# A micro sign in another code page arrives as one or two characters outside ASCII, or as "?".
_MICRO = r"(?:u|micro|\?|[^\x00-\x7f]{1,2})"
_UNIT = rf"(?:{_MICRO}|m|milli|n)?v(?:olts?)?"
_UNIT_SUFFIX = re.compile(rf"(?:\s*[(\[]\s*({_UNIT})\s*[)\]]|[\s_/]+({_UNIT}))$", re.IGNORECASE)
_PREFIX = re.compile(r"^(?:eeg|raw)[\s._:-]*", re.IGNORECASE)
_SUFFIX = re.compile(r"(?:[\s_]+(?:value|eeg|raw))?[.\s]*$", re.IGNORECASE)
_NEUTRAL = re.compile(r"ref\d?|le|re|ar|avg?|car|com|cms|cle|g\d|gnd|[am]12|[am]1[-+/]?[am]2|")
_EARS = dict.fromkeys(("a1", "m1"), BrainSide.LEFT) | dict.fromkeys(("a2", "m2"), BrainSide.RIGHT)
_NUMBERED = re.compile(r"(?:eeg|exg[ _]channel|channel|chan|ch)[\s._-]*\d+", re.IGNORECASE)


@dataclass(frozen=True)
class Montage:
    """The EEG among a file's signals."""

    rows: tuple[int, ...]
    sites: tuple[str | None, ...]
    device: str
    warnings: tuple[str, ...]


def unit_scale(unit: str) -> float | None:
    """Return the microvolts in one of these units, or None if it is not a unit of voltage."""
    if not re.fullmatch(_UNIT, unit.strip(), re.IGNORECASE):
        return None
    short = re.sub(rf"^{_MICRO}", "u", unit.strip().lower().replace("milli", "m"))
    return UV_PER_UNIT[re.sub("olts?", "", short)]


def split_unit(label: str) -> tuple[str, str]:
    """Split `Fp1 (mV)` into its name and its unit."""
    match = _UNIT_SUFFIX.search(label.strip())
    return (label.strip()[: match.start()], match[1] or match[2]) if match else (label.strip(), "")


def guess_unit(signal: Floats) -> str:
    """EEG moves by microvolts from sample to sample, and the units are a thousand times apart."""
    steps = np.abs(np.diff(signal[:, :20_000]))
    steps = steps[steps > 0]
    typical = float(np.median(steps)) if steps.size else 1.0
    return "V" if typical < 1e-4 else "mV" if typical < 0.05 else "uV"


def parse_label(label: str) -> tuple[str | None, str]:
    """Return the site that a label names, and the name of its reference in lower case."""
    name = _SUFFIX.sub("", _PREFIX.sub("", split_unit(label)[0]))
    electrode, *rest = re.split(r"\s*[-:_\u2013\u2212]\s*", name, maxsplit=1)
    reference = rest[0].strip(". ").lower() if rest else ""
    # Some systems number a repeated derivation, as in T8-P8-1.
    reference = re.sub(r"-\d$", "", reference)
    if _NEUTRAL.fullmatch(reference) or reference in _EARS or find_site(reference):
        return find_site(electrode.rstrip(".")), reference
    return None, ""


def is_bipolar(labels: Sequence[str]) -> bool:
    references = {ref for site, ref in map(parse_label, labels) if site and find_site(ref)}
    return len(references) > 1


def find_montage(labels: Sequence[str]) -> Montage:
    parsed = [parse_label(label) for label in labels]
    named = any(site for site, _ in parsed)
    rows = [
        row
        for row, label in enumerate(labels)
        if parsed[row][0]
        or label.upper().startswith("EEG ")
        or (not named and _NUMBERED.fullmatch(split_unit(label)[0]))
    ]
    scalp = Counter(ref for site, ref in parsed if site and find_site(ref))
    plain = sum(1 for site, ref in parsed if site and not find_site(ref))
    shared = None
    if scalp and max(scalp.values()) > max(plain, 1, 0.75 * scalp.total()):
        shared = scalp.most_common(1)[0][0]

    sites: list[str | None] = []
    warnings = []
    for row in rows:
        site, reference = parsed[row]
        if site and (reference != shared if shared else find_site(reference)):
            site = None
            if plain or shared:
                warnings.append(f"{labels[row]} has another reference and was left out.")
        elif site and site in sites:
            warnings.append(f"The label {labels[row]} is repeated; the first is used.")
            site = None
        sites.append(site)
    references = {parsed[row][1] for row, site in zip(rows, sites, strict=True) if site}
    device, notes = _infer_device({site for site in sites if site}, references)
    return Montage(tuple(rows), tuple(sites), device, (*warnings, *notes))


def _infer_device(sites: set[str], references: set[str]) -> tuple[str, list[str]]:
    special = {name for name in references if not _NEUTRAL.fullmatch(name)}
    if special:
        sides = {_EARS.get(name) or side_of(find_site(name) or "Cz") for name in special}
        names = " and ".join(sorted(name.capitalize() for name in special))
        if sides in ({BrainSide.LEFT}, {BrainSide.RIGHT}):
            return OFF_CENTRE, [f"The reference electrode, {names}, is off centre."]
        return "unknown", [f"The signals are measured against {names}, not linked ears."]
    if sites <= set(EMOTIV) and len(sites) >= 8 and sites & {"AF3", "AF4", "FC5", "FC6"}:
        return "emotiv", []
    if sites >= set(TEN_TWENTY) and not references & {"ar", "av", "avg", "car"}:
        return "clinical", []
    return "unknown", []


def parse_wiring(names: Sequence[str]) -> tuple[str | None, ...]:
    """Read a user's list of sites, in which `-` marks an input that is not used."""
    sites = tuple(None if name.strip() in ("", "-") else parse_label(name)[0] for name in names)
    for name, site in zip(names, sites, strict=True):
        if site is None and name.strip() not in ("", "-"):
            raise InputError(f"'{name}' is not a 10-10 site such as C3. Use - for an unused input.")
        if site and sites.count(site) > 1:
            raise InputError(f"The site {site} is named twice. Name each site once.")
    return sites
