"""A protocol is a TOML file that lists timed steps. The shipped ones are in `protocols/`."""

import difflib
import re
from pathlib import Path
from typing import Annotated

import msgspec

from strokebox.acquisition.mark_words import BAD, understand
from strokebox.core.errors import InputError
from strokebox.core.phases import MOVEMENT_NAME, SIDED
from strokebox.core.phrases import phrase
from strokebox.core.protocol import Protocol, Step
from strokebox.core.text import read_toml

_SHIPPED = Path(__file__).with_name("protocols")
# These names mean the same steps on every box. Any other is the site's if it has such a file, so
# that shipping a protocol never displaces a site's own. For that reason, add none here.
_RESERVED_NAMES = (
    "screening",
    "eyes-closed",
    "movement",
    "movement-both",
    "imagery",
    "imagery-practice",
    "mental-tasks",
    "mental-practice",
)
_LONGEST_S = 3600
_UNSIDED = (
    "eyes_open",
    "eyes_closed",
    "rest",
    "pause",
    *(f"think_{way}" for way in ("forward", "backward", "left", "right")),
)
# A movement takes a side: `grasp_left`, `grasp_right`, or plain `grasp` for the affected arm.
PHASES = (
    *_UNSIDED,
    *(f"{action}{side}" for action in SIDED for side in ("", "_left", "_right", "_other")),
)
_LONGEST_NAME = 24  # which with its side fills two lines of the smallest display
_LEAST_LIKENESS = 0.75  # of a misspelt phase, such as "rset", to the right one
# In English and Indonesian. A name with one of these would be cued as the weak arm, moving.
_SIDE_WORDS = re.compile(
    r"left|right|[lr]t?|other|both|two|good|healthy|strong|unaffected|kiri|kanan|kedua|sehat"
)
_NO_MOVEMENT_WORDS = re.compile(
    r"eyes?|pause|relax|break|wait|stop|still|sit|fixation|imagin\w*|imagery|mental|think"
    r"|jeda|diam|rileks|tunggu|\w*bayang\w*"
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


def _object_to_movement(phase: str) -> str:
    """Say why a name cannot be that of a movement of one's own, or nothing if it can."""
    action = re.sub(r"_(left|right|other)$", "", phase)
    words = set(action.split("_"))
    near = difflib.get_close_matches(action, (*_UNSIDED, *SIDED), 1, _LEAST_LIKENESS)
    if near and near[0] not in words:
        return phrase("Did you mean {phase}?", phase=near[0])
    if any(map(_SIDE_WORDS.fullmatch, words)):
        return phrase("A side goes at the end of the name, as _left, _right or _other.")
    # "Movement" is a technician's word for an artefact, and a natural part of an exercise's name.
    is_state = any(meaning.topic != BAD for meaning in understand(action) or ())
    is_state |= any(map(_NO_MOVEMENT_WORDS.fullmatch, words))
    is_name = MOVEMENT_NAME.fullmatch(action) and len(action) <= _LONGEST_NAME
    if is_name and not (is_state or action.startswith("bad")):
        return ""
    return phrase(
        "Use one of {phases}, or name an arm movement in up to {most} letters from a to z, digits "
        "and spaces.",
        phases=", ".join((*_UNSIDED, *SIDED)),
        most=_LONGEST_NAME,
    )


def read_protocol(path: Path) -> Protocol:
    stored = read_toml(path, _ProtocolFile)
    steps = []
    onset_s = 0.0
    for number, entry in enumerate(stored.step * stored.repeat, start=1):
        phase = re.sub(r"[\s-]+", "_", entry.phase.strip().lower())
        if phase not in PHASES and (objection := _object_to_movement(phase)):
            raise InputError(
                phrase(
                    "{path}, step {number}: '{phase}' is not a phase.",
                    path=path,
                    number=number,
                    phase=entry.phase,
                )
                + f" {objection}"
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


def _files_in(folder: Path) -> dict[str, Path]:
    return {path.stem: path for path in sorted(folder.glob("*.toml"), key=lambda path: path.stem)}


def protocol_files(own_folder: Path | None = None) -> dict[str, Path]:
    """Return every protocol's file by name, screenings first.

    A site's own file replaces a shipped one, unless the name is reserved.
    """
    screenings = {name: _SHIPPED / f"{name}.toml" for name in ("screening", "short-screening")}
    own = _files_in(own_folder) if own_folder else {}
    unreserved = {name: path for name, path in own.items() if name not in _RESERVED_NAMES}
    return screenings | _files_in(_SHIPPED) | unreserved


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
