"""The references and models that an analysis can draw on: a site's own, then the shipped ones."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import TypeVar, get_args

from strokebox.analysis.finding.reference import SCREENING_PHASES, Reference, load_reference
from strokebox.analysis.networks.grading import Kind, Manifest, Model, load_model, read_manifest
from strokebox.analysis.networks.grading_inputs import spare_pairs
from strokebox.analysis.notes import Note, Topic
from strokebox.analysis.rehabilitation.targets import SiteTarget, load_target
from strokebox.core.errors import InputError, StrokeboxError
from strokebox.core.sites import Pair

_Entry = TypeVar("_Entry")
_LENDER = "clinical"  # the one kind of reference that other hardware may borrow
_SHIPPED_NAMES = {"emotiv": "emotiv", "clinical": "ten-twenty"}
_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the repository's `models` folder inside the package.
SHIPPED = (
    _PACKAGE / "shipped" if (_PACKAGE / "shipped").is_dir() else _PACKAGE.parents[1] / "models"
)


@dataclass(frozen=True, eq=False)
class Library:
    """Earlier entries win. A network or a shipped reference is loaded only when first needed."""

    own_references: Sequence[Reference] = ()
    bundles: Sequence[tuple[Path, Manifest]] = ()
    notes: Sequence[Note] = ()
    targets: Sequence[SiteTarget] = ()
    has_shipped_references: bool = False
    _loaded: dict[Path, Model] = field(default_factory=dict)

    def before(self, other: "Library", notes: Sequence[Note] = ()) -> "Library":
        return Library(
            [*self.own_references, *other.own_references],
            [*self.bundles, *other.bundles],
            [*notes, *self.notes, *other.notes],
            [*self.targets, *other.targets],
            self.has_shipped_references or other.has_shipped_references,
        )

    @property
    def references(self) -> list[Reference]:
        kinds = (
            itertools.product(_SHIPPED_NAMES, SCREENING_PHASES)
            if self.has_shipped_references
            else ()
        )
        return [*self.own_references, *filter(None, itertools.starmap(_shipped_reference, kinds))]

    def choose_reference(self, device: str, phase: str) -> Reference | None:
        """Take the first made on this kind of headset, else one to borrow, live or from a file."""
        for wanted in (device, _LENDER):
            for one in self.own_references:
                if (one.device, one.phase) == (wanted, phase) and not one.is_outdated:
                    return one
            if self.has_shipped_references and (shipped := _shipped_reference(wanted, phase)):
                return shipped
        return None

    def prepare(self, device: str, pairs: Sequence[Pair]) -> None:
        """Load ahead of time. A model that fails is reported when it is asked for."""
        for kind in get_args(Kind):
            with suppress(StrokeboxError):
                self.choose_model(kind, device, pairs)

    def choose_model(self, kind: Kind, device: str, pairs: Iterable[Pair]) -> Model | None:
        """Take a site's own model if one fits, else the shipped one that uses the most pairs."""
        present = set(pairs)
        fitting = [
            (folder, manifest)
            for folder, manifest in self.bundles
            if manifest.kind == kind
            and device in manifest.devices
            and len(set(manifest.montage) - present) <= spare_pairs(len(manifest.montage))
        ]
        if not fitting:
            return None
        folder = fitting[0][0]
        if folder.is_relative_to(SHIPPED):
            folder = max(fitting, key=lambda entry: len(present & set(entry[1].montage)))[0]
        if folder not in self._loaded:
            self._loaded[folder] = load_model(folder)
        return self._loaded[folder]


def read_library(reference_folder: Path | None, bundle_folders: Iterable[Path]) -> Library:
    """Read what can be read. A damaged entry becomes a note, so it never stops a session."""
    notes = []

    def found(pattern: str) -> list[Path]:
        return sorted(reference_folder.glob(pattern)) if reference_folder else []

    def read_each(paths: Iterable[Path], read: Callable[[Path], _Entry]) -> Iterator[_Entry]:
        for path in paths:
            try:
                yield read(path)
            except InputError as error:
                notes.append(Note(Topic.ENTRY_UNREADABLE, details=(str(error),)))

    references = list(read_each(found("*.json"), load_reference))
    targets = list(read_each(found("movement/*.json"), load_target))
    bundles = list(read_each(bundle_folders, lambda folder: (folder, read_manifest(folder))))
    return Library(references, bundles, notes, targets)


@cache
def shipped_library() -> Library:
    folders = sorted(path.parent for path in SHIPPED.glob("*/manifest.json"))
    return replace(read_library(None, folders), has_shipped_references=True)


@cache
def _shipped_reference(device: str, phase: str) -> Reference | None:
    if device in _SHIPPED_NAMES and phase in SCREENING_PHASES:
        with suppress(InputError):  # a damaged installation gives no reference, not no result
            return load_reference(
                SHIPPED / f"references/{_SHIPPED_NAMES[device]}-{phase.replace('_', '-')}.json"
            )
    return None
