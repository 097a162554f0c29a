"""A tune for each phase and event, as the person's eyes may be shut."""

from strokebox.core.phases import Activity, is_own_movement
from strokebox.core.sides import BodySide

Tune = tuple[tuple[int, float], ...]  # hertz, or 0 for silence, and seconds

_LOW = 330
_MIDDLE = 523
_HIGH = 784
_GAP = (0, 0.08)
_TUNES: dict[str, Tune] = {
    "eyes_open": ((_LOW, 0.2), (_HIGH, 0.4)),
    "eyes_closed": ((_HIGH, 0.2), (_MIDDLE, 0.2), (_LOW, 0.5)),
    "rest": ((_LOW, 0.3),),
    "pause": ((_MIDDLE, 0.6),),
    "imagine": ((_MIDDLE, 0.15),),
    "think": ((659, 0.15),),
    "think_forward": ((659, 0.15), _GAP, (_HIGH, 0.1), _GAP, (_HIGH, 0.1)),
    "think_backward": ((659, 0.15), _GAP, (_LOW, 0.1), _GAP, (_LOW, 0.1)),
    "grasp": ((440, 0.15),),
    "elbow": ((440, 0.15), _GAP) * 2,
    "shoulder": ((440, 0.15), _GAP) * 3,
    "finished": ((_LOW, 0.15), (440, 0.15), (_MIDDLE, 0.15), (_HIGH, 0.6)),
    "count": ((1047, 0.05),),
    "goal": ((_MIDDLE, 0.1), (659, 0.1), (_HIGH, 0.1), (1047, 0.3)),
    "wake": ((2093, 0.12), _GAP) * 8,  # a piezo buzzer is loudest at 2 to 4 kHz
    "fault": ((247, 0.4), _GAP) * 2,
    "refer": ((880, 0.2), (622, 0.2)) * 3,
}
_OWN_MOVEMENT: Tune = ((440, 0.45),)
# As on a keyboard, left is low and right is high.
_ENDINGS: dict[BodySide, Tune] = {
    BodySide.LEFT: (_GAP, (262, 0.35)),
    BodySide.RIGHT: (_GAP, (880, 0.35)),
}


def tune_for(name: str) -> Tune:
    action, side = Activity.of(name)
    if side is None:
        return _TUNES[name]
    return (_OWN_MOVEMENT if is_own_movement(name) else _TUNES[action]) + _ENDINGS[side]
