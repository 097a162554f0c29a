"""Installing a site's own model bundles, and undoing that."""

import hashlib
import json
import re
from pathlib import Path

from strokebox.analysis.networks.bundle import Bundle
from strokebox.analysis.networks.loading import load_model
from strokebox.core.disk import write_whole
from strokebox.core.errors import InputError
from strokebox.core.text import read_bytes, read_text
from strokebox.site.home import Home

_CARD_AUC = re.compile(r"\| (?:\d\.\d+) \((\d\.\d+)-\d\.\d+\) \|")
_FILES = ("model.tflite", "manifest.json", "card.md")


def _require_skill(folder: Path, manifest: Bundle) -> None:
    auc_low = manifest.auc_low
    card = folder / "card.md"
    # A bundle of the first release states its interval only in the first row of its card's scores.
    if auc_low is None and card.exists() and (stated := _CARD_AUC.search(read_text(card))):
        auc_low = float(stated[1])
    if manifest.evidence == "clinical" and auc_low is not None and auc_low <= 0.5:
        raise InputError(
            f"The model in {folder} did not beat chance (its AUC may be as low as {auc_low:.2f}), "
            "so it cannot stand as clinical evidence. Nothing was installed. Record more people, "
            "or install only the other model's folder."
        )


def install(home: Home, source: Path) -> list[str]:
    """Install models, and return their folders' names.

    `source` is a bundle, or a folder of them. All are checked before any is used.
    """
    folders = [
        path.parent
        for pattern in ("manifest.json", "*/manifest.json")
        for path in sorted(source.glob(pattern))
    ]
    if not folders:
        raise InputError(f"{source} holds no manifest.json. Name the folder that training wrote.")
    steps = home.installed_models()
    models = [load_model(folder) for folder in folders]
    for folder, model in zip(folders, models, strict=True):
        _require_skill(folder, model.manifest)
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
    return [model.manifest.version for model in models]


def roll_back(home: Home) -> list[str]:
    """Undo the last installation, and return its folders' names.

    The bundles stay on the disk, as stored results name them.
    """
    steps = home.installed_models()
    if not steps:
        raise InputError("No model has been installed; the shipped ones are in use.")
    write_whole(home.installed_models_file, json.dumps(steps[:-1]).encode())
    return steps[-1]
