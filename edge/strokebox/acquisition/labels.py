"""Channel labels and units, as the many recording systems write them."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache

import msgspec
import numpy as np

from strokebox.core.arrays import Floats
from strokebox.core.errors import InputError
from strokebox.core.letters import ordinary_forms
from strokebox.core.phrases import phrase
from strokebox.core.sites import EMOTIV, TEN_TWENTY, find_site

UV_PER_UNIT = {"v": 1e6, "mv": 1e3, "uv": 1.0, "nv": 1e-3}
# A micro sign in another code page arrives as one or two characters outside ASCII, or as "?".
_MICRO = r"(?:u|micro|\?|[^\x00-\x7f]{1,2})"
_UNIT = rf"(?:(?:{_MICRO}|m|milli|n) ?)?v(?:olts?)?"
_UNIT_SUFFIX = re.compile(rf"(?:\s*[(\[]\s*({_UNIT})\s*[)\]]|[\s_/]+({_UNIT}))$", re.IGNORECASE)
_PREFIX = re.compile(
    r"^(?:(?:eeg|raw|pol|exg|channel|chan|ch|electrode)[\s._:#-]*|e[\s._:-]+|\d{1,3}[\s._:)-]+)*",
    re.IGNORECASE,
)
_SUFFIX = re.compile(r"(?:[\s_]+(?:value|eeg|raw))?[.\s]*$", re.IGNORECASE)
_DERIVATION = re.compile(r"[(\[]?([a-z0-9]+)[.)\]]*(?:(\s*[-:_/(\u2013\u2212]\s*|\s+)(.*))?")
# References that are not on the scalp: ears, mastoids, averages and the amplifier's own.
_OFF_SCALP = re.compile(
    r"ref(?:erence)?\d?|[lr]e|ler|lm|aa|ar|av[egr]?|average|car|com|cms|cle|g\d|gnd|org"
    r"|linked[ _-]?(?:ears?|mastoids?)|[am](?:1|2|12)|[am]1[-+/ ]?[am]2|"
)
_NOT_A_REFERENCE = re.compile(
    r"delta|theta|alpha|beta|gamma|pow|psd|fft|rms|mean|std|cq|eq|qual|imp|off|e[ocmk]g|[vh]eo"
)
_NUMBERED = re.compile(r"(?:eeg|exg[ _]channel|channel|chan|ch)[\s._-]*\d+", re.IGNORECASE)
_SIZE_OF_COUNT = re.compile(r"(\d{1,9}(?:[.,]\d{1,20})?) ?(\D+)")
# Cyrillic and Greek letters that look like those of the sites' names.
_LOOK_ALIKES = str.maketrans(
    "\u0410\u0421\u041e\u0420\u0422\u0441\u043e\u0440\u0391\u039f\u03a1\u03a4\u0396",
    "ACOPTcopAOPTZ",
)
_SLIPS = (
    (r"(?<![a-z0-9])0(?=[12zl](?![a-z0-9]))", "O"),  # 01
    (r"(?<![a-z0-9])(p)0(?=[3478z](?![a-z0-9]))", r"\1O"),  # P03
    (r"(?<![a-z0-9])(fp|o)l(?![a-z0-9])", r"\g<1>1"),  # Fpl
    (r"(?<![a-z0-9])(fp|af|fc|cp|po|[fctpo]) (?=[1-9z](?![a-z0-9]))", r"\1"),  # C 3
)
_SOCKET = re.compile(r"(?:eeg )?(?:\d-)?([a-h])(\d\d?)(?:-ref)?", re.IGNORECASE)


class Montage(msgspec.Struct, frozen=True):
    """The EEG among a file's signals."""

    rows: tuple[int, ...]
    sites: tuple[str | None, ...]
    device: str
    warnings: tuple[str, ...]


def unit_scale(unit: str) -> float | None:
    """Return the microvolts in a unit such as `mV` or `0.1uV`, or None if it is no voltage."""
    if counted := _SIZE_OF_COUNT.fullmatch(unit.strip()):
        return float(counted[1].replace(",", ".")) * (unit_scale(counted[2]) or 0) or None
    if not re.fullmatch(_UNIT, unit.strip(), re.IGNORECASE):
        return None
    short = re.sub(rf"^{_MICRO}", "u", unit.strip().lower().replace("milli", "m").replace(" ", ""))
    return UV_PER_UNIT[re.sub("olts?", "", short)]


def split_unit(label: str) -> tuple[str, str]:
    """Split `Fp1 (mV)` into its name and its unit."""
    label = ordinary_forms(label).strip()
    match = _UNIT_SUFFIX.search(label)
    return (label[: match.start()], match[1] or match[2]) if match else (label, "")


def guess_unit(signal: Floats) -> str:
    """Guess whether a signal is in volts, millivolts or microvolts.

    EEG moves by microvolts from sample to sample, and the units are a thousand times apart.
    """
    steps = np.abs(np.diff(signal[:, :20_000]))
    steps = steps[steps > 0]
    typical = float(np.median(steps)) if steps.size else 1.0
    return "V" if typical < 1e-4 else "mV" if typical < 0.05 else "uV"


@lru_cache(maxsize=1024)
def parse_label(label: str) -> tuple[str | None, str]:
    """Return the site that a label names, and the name of its reference in lower case."""
    name = _SUFFIX.sub("", _PREFIX.sub("", split_unit(label)[0])).lower()
    if not (match := _DERIVATION.fullmatch(name)):
        return None, ""
    electrode, joint, rest = match.groups("")
    # Some systems number a repeated derivation, as in T8-P8-1.
    reference = re.sub(r"-\d$", "", rest.strip(". ()"))
    if _OFF_SCALP.fullmatch(reference) or find_site(reference):
        return find_site(electrode), reference
    # Vendors coin names for their reference, but a table's "F3-alpha" is not a signal.
    if (
        "-" in joint
        and re.fullmatch(r"\w{1,8}", reference)
        and not _NOT_A_REFERENCE.match(reference)
    ):
        return find_site(electrode), reference
    return None, ""


def mend_labels(labels: Sequence[str]) -> list[str]:
    """Mend the slips of a typed label, such as `01` for O1, among labels that name sites."""
    parsed = [parse_label(label) for label in labels]
    is_foreign = not any(site for site, _ in parsed) and all(label.isascii() for label in labels)
    if is_foreign or all(map(find_site, labels)):
        return list(labels)
    # Beside 03, 01 is a number too.
    is_numbered = any(re.search(r"(?<![a-z0-9])0[3-9]\b", label, re.IGNORECASE) for label in labels)
    mended = []
    for label in labels:
        text = label.translate(_LOOK_ALIKES)
        for slip, meant in _SLIPS[is_numbered:]:
            text = re.sub(slip, meant, text, flags=re.IGNORECASE)
        is_new = text != label and parse_label(text)[0] and parse_label(text) not in parsed
        mended.append(text if is_new else label)
    return mended


def count_links(labels: Sequence[str]) -> int:
    """The number of bipolar derivations, or 0 if they share a reference and so form no chain."""
    references = [ref for site, ref in map(parse_label, labels) if site and find_site(ref)]
    return len(references) if len(set(references)) > 1 else 0


def socket_rows(labels: Sequence[str]) -> list[int]:
    """The labels that are BioSemi's sockets A1 to H32, where C3 and F4 are not sites."""
    matches = {
        row: match for row, label in enumerate(labels) if (match := _SOCKET.fullmatch(label))
    }
    # The 10-10 system has A1 and A2, and C and F up to 10. EGI numbers its sensors from E1.
    foreign = [
        match
        for match in matches.values()
        if match[1].upper() in "BDGH" or int(match[2]) > {"A": 2, "E": 99}.get(match[1].upper(), 10)
    ]
    others = sum(
        bool(parse_label(label)[0]) for row, label in enumerate(labels) if row not in matches
    )
    return list(matches) if len(foreign) >= 4 and others < 4 else []


def find_montage(labels: Sequence[str]) -> Montage:
    """Choose the EEG signals by their labels, and give each its site."""
    return _find_montage(tuple(labels))


@lru_cache(maxsize=8)  # a file asks several times, and a cohort's files are alike
def _find_montage(labels: tuple[str, ...]) -> Montage:
    if sockets := socket_rows(labels):
        return Montage(tuple(sockets), (None,) * len(sockets), "unknown", ())
    mended = mend_labels(labels)
    parsed = [parse_label(label) for label in mended]
    named = any(site for site, _ in parsed)
    rows = [
        row
        for row, label in enumerate(labels)
        if parsed[row][0]
        or label.upper().startswith("EEG ")
        or (not named and _NUMBERED.fullmatch(split_unit(label)[0]))
    ]
    special = Counter(ref for site, ref in parsed if site and not _OFF_SCALP.fullmatch(ref))
    plain = sum(1 for site, _ in parsed if site) - special.total()
    shared = None
    if special and max(special.values()) > max(plain, 1, 0.75 * special.total()):
        shared = special.most_common(1)[0][0]

    sites: list[str | None] = []
    warnings = [
        phrase("The label {label} was read as {site}.", label=label, site=meant)
        for label, meant in zip(labels, mended, strict=True)
        if label != meant
    ]
    for row in rows:
        site, reference = parsed[row]
        if site and (reference != shared if shared else reference in special):
            site = None
            if shared or plain >= special.total():
                warnings.append(
                    phrase("{label} has another reference and was left out.", label=labels[row])
                )
        elif site and site in sites:
            warnings.append(
                phrase("The label {label} is repeated; the first is used.", label=labels[row])
            )
            site = None
        sites.append(site)
    device = infer_device([*sites, find_site(shared or "")])
    return Montage(tuple(rows), tuple(sites), device, tuple(warnings))


def infer_device(electrodes: Iterable[str | None]) -> str:
    sites = set(filter(None, electrodes))
    if sites <= set(EMOTIV) and len(sites) >= 8 and sites & {"AF3", "AF4", "FC5", "FC6"}:
        return "emotiv"
    return "clinical" if sites >= set(TEN_TWENTY) else "unknown"


def parse_wiring(names: Sequence[str]) -> tuple[str | None, ...]:
    """Read a user's list of sites, in which `-` marks an input that is not used."""
    sites = tuple(None if name.strip() in ("", "-") else parse_label(name)[0] for name in names)
    for name, site in zip(names, sites, strict=True):
        if site is None and name.strip() not in ("", "-"):
            raise InputError(
                phrase(
                    "'{name}' is not a 10-10 site such as C3. Use - for an unused input.", name=name
                )
            )
        if site and sites.count(site) > 1:
            raise InputError(
                phrase("The site {site} is named twice. Name each site once.", site=site)
            )
    return sites
