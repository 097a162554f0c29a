"""A protocol is a TOML file that lists timed steps. The shipped ones are in `protocols/`."""

from pathlib import Path
from typing import Annotated

import msgspec

from strokebox.core.errors import InputError
from strokebox.core.phases import SIDED
from strokebox.core.phrases import phrase
from strokebox.core.protocol import Protocol, Step
from strokebox.core.text import read_toml

_SHIPPED = Path(__file__).with_name("protocols")
# A site may have had a protocol of one of these names before it was shipped.
_NEWER = ("short-screening", "weak-hand", "weak-hand-practice")
_LONGEST_S = 3600
# A movement takes a side: `grasp_left`, `grasp_right`, or plain `grasp` for the affected arm.
PHASES = (
    "eyes_open",
    "eyes_closed",
    "rest",
    "pause",
    *(f"think_{way}" for way in ("forward", "backward", "left", "right")),
    *(f"{action}{side}" for action in SIDED for side in ("", "_left", "_right", "_other")),
)


class _StepEntry(msgspec.Struct, forbid_unknown_fields=True):
    phase: str
    seconds: Annotated[float, msgspec.Meta(ge=1, le=_LONGEST_S)]
    cue: Annotated[str, msgspec.Meta(max_length=40)] = ""


class _ProtocolFile(msgspec.Struct, forbid_unknown_fields=True):
    title: Annotated[str, msgspec.Meta(min_length=1, max_length=40)]
    step: Annotated[list[_StepEntry], msgspec.Meta(min_length=1)]
    repeat: Annotated[int, msgspec.Meta(ge=1, le=100)] = 1
    feedback: bool = False


def read_protocol(path: Path) -> Protocol:
    stored = read_toml(path, _ProtocolFile)
    steps, onset_s = [], 0.0
    for number, entry in enumerate(stored.step * stored.repeat, start=1):
        phase = entry.phase.strip().lower()
        if phase not in PHASES:
            raise InputError(
                phrase(
                    "{path}, step {number}: '{phase}' is not a phase. Use one of: {phases}.",
                    path=path,
                    number=number,
                    phase=entry.phase,
                    phases=", ".join(PHASES),
                )
            )
        steps.append(Step(phase, onset_s, entry.seconds, entry.cue))
        onset_s += entry.seconds
    if onset_s > _LONGEST_S:
        raise InputError(
            phrase(
                "{path} lasts {seconds:g} s; the limit is {most} s.",
                path=path,
                seconds=onset_s,
                most=_LONGEST_S,
            )
        )
    return Protocol(path.stem, stored.title, tuple(steps), stored.feedback)


def protocol_files(own_folder: Path | None = None) -> dict[str, Path]:
    """Every protocol by name, screenings first. A site's own replaces only those of `_NEWER`."""
    files = {name: _SHIPPED / f"{name}.toml" for name in ("screening", "short-screening")}
    for folder in filter(None, (_SHIPPED, own_folder)):
        for path in sorted(folder.glob("*.toml"), key=lambda path: path.stem):
            if path.stem not in files or path.stem in _NEWER:
                files[path.stem] = path
    return files


def find_protocol(name: str, own_folder: Path | None = None) -> Protocol:
    """Find a protocol by its name, or by the path of its file."""
    files = protocol_files(own_folder)
    if name not in files and not name.endswith(".toml"):
        raise InputError(
            phrase(
                "There is no protocol '{name}'. Choose from: {names}.",
                name=name,
                names=", ".join(files),
            )
        )
    return read_protocol(files.get(name, Path(name)))
