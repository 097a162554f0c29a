"""Installing a site's own model bundles, and undoing that."""

import hashlib
import json
from pathlib import Path

from strokebox.analysis.models import load_model
from strokebox.core.disk import write_whole
from strokebox.core.errors import InputError
from strokebox.core.text import read_bytes
from strokebox.site.home import Home

_FILES = ("model.tflite", "manifest.json", "card.md")


def install(home: Home, source: Path) -> list[str]:
    """`source` is a bundle, or a folder of them. All are checked before any is used."""
    folders = [
        path.parent
        for pattern in ("manifest.json", "*/manifest.json")
        for path in sorted(source.glob(pattern))
    ]
    if not folders:
        raise InputError(f"{source} holds no manifest.json. Name the folder that training wrote.")
    steps, models = home.installed_models(), [load_model(folder) for folder in folders]
    names = []
    for folder, model in zip(folders, models, strict=True):
        contents = {name: read_bytes(folder / name) for name in _FILES if (folder / name).exists()}
        names.append(
            f"{model.manifest.name}-{hashlib.sha256(contents['manifest.json']).hexdigest()[:12]}"
        )
        for name, content in contents.items():
            write_whole(home.models / names[-1] / name, content)
        load_model(home.models / names[-1])
    if steps[-1:] != [names]:
        write_whole(home.installed_models_file, json.dumps([*steps, names]).encode())
    return [model.version for model in models]


def roll_back(home: Home) -> list[str]:
    """The bundles stay on the disk, as stored results name them."""
    steps = home.installed_models()
    if not steps:
        raise InputError("No model has been installed; the shipped ones are in use.")
    write_whole(home.installed_models_file, json.dumps(steps[:-1]).encode())
    return steps[-1]
