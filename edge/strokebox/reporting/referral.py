"""The warning signs, and the order to refer, in plain words."""

from strokebox.core.signs import Signs
from strokebox.reporting.wording import Translate, english


def sign_names(_: Translate = english) -> dict[str, str]:
    return {
        "face": _("Face droop"),
        "arm": _("Arm or leg weakness"),
        "speech": _("Speech trouble"),
        "balance": _("Loss of balance"),
        "eyes": _("Loss of vision"),
    }


def last_well_names(_: Translate = english) -> dict[str, str]:
    """Time since, not time of day, as the box's clock may be wrong."""
    return {
        "unknown": _("Not known"),
        "under_1_h": _("Under 1 h ago"),
        "1_to_4.5_h": _("1 to 4.5 h ago"),
        "4.5_to_24_h": _("4.5 to 24 h ago"),
        "over_24_h": _("Over 24 h ago"),
    }


def referral_lines(signs: Signs | None, _: Translate = english) -> list[str]:
    """The order to refer and then its grounds, or nothing if no sign was sudden."""
    if not (signs and signs.sudden):
        return []
    names = ", ".join(sign_names(_)[sign] for sign in signs.sudden)
    return [
        _("REFER NOW, DO NOT WAIT"),
        _("Sudden: {signs}.").format(signs=names),
        _("Last well: {when}.").format(when=last_well_names(_)[signs.last_well or "unknown"]),
    ]
