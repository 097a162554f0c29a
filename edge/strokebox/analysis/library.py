"""The references and models that an analysis can draw on: a site's own, then the shipped ones."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from strokebox.analysis.models import Kind, Manifest, Model, load_model, read_manifest, spare_pairs
from strokebox.analysis.reference import Reference, load_reference
from strokebox.errors import InputError
from strokebox.sites import Pair

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the repository's `models` folder inside the package.
SHIPPED = _PACKAGE / "shipped" if (_PACKAGE / "shipped").is_dir() else _PACKAGE.parents[1] / "models"


@dataclass(frozen=True, eq=False)
class Library:
    """Earlier entries win. A network is loaded only when a recording first needs it."""

    references: Sequence[Reference] = ()
    bundles: Sequence[tuple[Path, Manifest]] = ()
    warnings: Sequence[str] = ()
    _loaded: dict[Path, Model] = field(default_factory=dict)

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


def read_library(reference_files: Iterable[Path], bundle_folders: Iterable[Path]) -> Library:
    """Read what can be read. A damaged entry becomes a warning, so it never stops a session."""
    references, bundles, warnings = [], [], []
    for path in reference_files:
        try:
            references.append(load_reference(path))
        except InputError as error:
            warnings.append(f"A reference was left out: {error}")
    for folder in bundle_folders:
        try:
            bundles.append((folder, read_manifest(folder)))
        except InputError as error:
            warnings.append(f"A model was left out: {error}")
    return Library(references, bundles, warnings)


@cache
def shipped_library() -> Library:
    return read_library(
        sorted(SHIPPED.glob("references/*.json")),
        sorted(path.parent for path in SHIPPED.glob("*/manifest.json")),
    )
