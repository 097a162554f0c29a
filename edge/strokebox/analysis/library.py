"""The references and models that an analysis can draw on: a site's own, then the shipped ones."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar, cast, get_args
from weakref import WeakKeyDictionary

import msgspec

from strokebox.analysis.finding.reference import (
    SCREENING_PHASES,
    Reference,
    ReferenceFile,
    load_reference,
    unpack_reference,
)
from strokebox.analysis.measures.leaves import measure_leaves
from strokebox.analysis.networks.answers import Kind
from strokebox.analysis.networks.loading import load_model, read_manifest
from strokebox.analysis.networks.side import (
    Networks,
    Opinion,
    SideManifest,
    SideModel,
    load_side_model,
)
from strokebox.analysis.notes import Note, Topic
from strokebox.analysis.signal.gate import GatedRecording
from strokebox.core.errors import InputError, StrokeboxError
from strokebox.core.phases import RESTING
from strokebox.core.sites import Pair

if TYPE_CHECKING:
    from strokebox.analysis.networks.grading import Manifest, Model
    from strokebox.analysis.rehabilitation.targets import SiteTarget

_Entry = TypeVar("_Entry")
_LENDER = "clinical"  # the one kind of reference that other hardware may borrow
_SHIPPED_NAMES = {"emotiv": "emotiv", "clinical": "ten-twenty"}
_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the repository's `models` folder inside the package.
SHIPPED = (
    _PACKAGE / "shipped" if (_PACKAGE / "shipped").is_dir() else _PACKAGE.parents[1] / "models"
)


class Library(msgspec.Struct, frozen=True, eq=False):
    """Earlier entries win. A network or a shipped reference is loaded only when first needed."""

    own_references: Sequence[Reference] = ()
    bundles: Sequence[tuple[Path, "Manifest | SideManifest"]] = ()
    notes: Sequence[Note] = ()
    targets: Sequence["SiteTarget"] = ()
    has_shipped_references: bool = False
    unseen_cohort: str | None = None  # to measure the networks on a cohort that they never saw
    _loaded: dict[Path, "Model"] = msgspec.field(default_factory=dict)
    _opinions: WeakKeyDictionary[GatedRecording, Opinion | None] = msgspec.field(
        default_factory=WeakKeyDictionary
    )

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

    def choose_networks(self, device: str) -> tuple[Networks | None, list[Note]]:
        """Take the first FNN and LSTM for this headset that load. The notes say which did not."""
        models: dict[Kind, SideModel] = {}
        notes = []
        for folder, manifest in self.bundles:
            if not isinstance(manifest, SideManifest) or manifest.kind in models:
                continue
            if manifest.devices and device not in manifest.devices:
                continue
            try:
                models[manifest.kind] = _load_side_model(folder, manifest)
            except StrokeboxError as error:
                notes.append(Note(Topic.MODEL_FAILED, manifest.kind, (str(error),)))
        if len(models) < len(get_args(Kind)):
            return None, [*notes, Note(Topic.NO_NETWORKS)]
        networks = Networks(dict(sorted(models.items())))
        return networks.without(self.unseen_cohort) if self.unseen_cohort else networks, notes

    def examine(self, recording: GatedRecording) -> Opinion | None:
        """Run the networks on all of a session's still phases, once however often it is asked."""
        if recording not in self._opinions:
            networks = self.choose_networks(recording.features.info.device)[0]
            # What is judged over many frames can condemn the whole, yet pass one phase of it.
            gates = itertools.product((True, False), RESTING)
            phases = (recording.during(name, tolerant=tolerant) for tolerant, name in gates)
            clean = filter(None, map(measure_leaves, itertools.chain([recording.at_rest], phases)))
            leaves = networks and next(clean, None)
            self._opinions[recording] = networks.examine(leaves) if networks and leaves else None
        return self._opinions[recording]

    def choose_grader(self, kind: Kind, device: str, pairs: tuple[Pair, ...]) -> "Model | None":
        """Take a site's own grading model, unless a later installation has replaced it."""
        for folder, manifest in self.bundles:
            if manifest.kind != kind:
                continue
            if isinstance(manifest, SideManifest):
                if device in manifest.devices:
                    return None
            elif manifest.fits(device, pairs):
                if folder not in self._loaded:
                    self._loaded[folder] = cast("Model", load_model(folder))
                return self._loaded[folder]
        return None


def _load_side_model(folder: Path, manifest: SideManifest) -> SideModel:
    """Load a bundle once, however many libraries and sessions use it."""
    loaded = _side_models.get(manifest.kind)
    if loaded is None or loaded.manifest != manifest:
        loaded = _side_models[manifest.kind] = load_side_model(folder, manifest)
    return loaded


_side_models: dict[Kind, SideModel] = {}


def _load_target(path: Path) -> "SiteTarget":
    from strokebox.analysis.rehabilitation.targets import load_target  # few sites have one

    return load_target(path)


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
    targets = list(read_each(found("movement/*.json"), _load_target))
    bundles = list(read_each(bundle_folders, lambda folder: (folder, read_manifest(folder))))
    return Library(references, bundles, notes, targets)


@cache
def shipped_library() -> Library:
    folders = sorted(path.parent for path in SHIPPED.glob("*/manifest.json"))
    return msgspec.structs.replace(read_library(None, folders), has_shipped_references=True)


@cache
def _shipped_reference(device: str, phase: str) -> Reference | None:
    if device in _SHIPPED_NAMES and phase in SCREENING_PHASES:
        path = SHIPPED / f"references/{_SHIPPED_NAMES[device]}-{phase.replace('_', '-')}.json"
        # A damaged installation gives no reference, not no result. Our own file is spared the
        # checks of encoding and nesting, which take as long as reading it.
        with suppress(OSError, ValueError, RecursionError, msgspec.DecodeError):
            stored = msgspec.json.decode(path.read_bytes(), type=ReferenceFile)
            return unpack_reference(stored, path)
    return None
