"""Reading a bundle of either format. Most boxes have no grading model, and never load its code."""

from pathlib import Path
from typing import TYPE_CHECKING

import msgspec

from strokebox.analysis.networks.side import SideManifest, SideModel, load_side_model
from strokebox.core.text import read_json

if TYPE_CHECKING:
    from strokebox.analysis.networks.grading import Manifest, Model


class _Format(msgspec.Struct):
    format: int = 1


def read_manifest(folder: Path) -> "Manifest | SideManifest":
    """Read a bundle's manifest, without loading its network."""
    path = folder / "manifest.json"
    if read_json(path, _Format).format == 2:
        return read_json(path, SideManifest)
    from strokebox.analysis.networks.grading import Manifest

    return read_json(path, Manifest)


def load_model(folder: Path) -> "Model | SideModel":
    """Load a bundle, refusing it unless every check passes."""
    manifest = read_manifest(folder)
    if isinstance(manifest, SideManifest):
        return load_side_model(folder, manifest)
    from strokebox.analysis.networks.grading import load_grading_model

    return load_grading_model(folder, manifest)
