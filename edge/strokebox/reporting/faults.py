"""What is wrong with a headset, and what to do about it."""

from strokebox.acquisition.headsets.base import Fault, HeadsetError
from strokebox.reporting.wording import Translate, english


def describe_fault(fault: Fault, _: Translate = english) -> tuple[str, str]:
    """Return what is wrong, and what to do about it."""
    return {
        Fault.NOT_FOUND: (_("No headset found"), _("Plug in its USB dongle.")),
        Fault.BUSY: (_("Headset is in use"), _("Close the other program.")),
        Fault.NOT_PERMITTED: (_("No permission for headset"), _("Run the installer again.")),
        Fault.NOT_A_HEADSET: (_("No Cyton on this port"), _("Set the dongle's switch to GPIO6.")),
        Fault.BOARD_OFF: (
            _("Cyton does not answer"),
            _("Check its switch, battery and radio channel."),
        ),
        Fault.HEADSET_OFF: (_("Headset is off"), _("Switch it on, or charge it.")),
        Fault.NO_DAISY: (_("Daisy not found"), _("Reseat it, or wire 8 channels.")),
        Fault.WRONG_KEY: (_("Cannot decode headset"), _("No known key fits this dongle.")),
        Fault.MAYBE_INSIGHT: (_("Is this an Insight?"), _("Use a 14-channel Emotiv.")),
        Fault.CHARGING: (_("Headset is charging"), _("Unplug its cable; use the dongle.")),
        Fault.STALLED: (_("Signal has stopped"), _("Check the headset's battery and range.")),
        Fault.UNPLUGGED: (_("Dongle unplugged"), _("Plug it back in.")),
        Fault.GARBLED: (_("Data is garbled"), _("Reseat the dongle.")),
        Fault.LOSING_PACKETS: (_("Packets are being lost"), _("Move the box nearer the headset.")),
        Fault.WRONG_RATE: (
            _("Sampling rate is wrong"),
            _("Do not trust this EEG. Restart the headset."),
        ),
        Fault.BATTERY_LOW: (_("Headset battery is low"), _("Charge it, but never while worn.")),
    }[fault]


def fault_sentence(fault: Fault) -> str:
    return ". ".join(describe_fault(fault))


def explain(error: Exception) -> str:
    """Word any error in English. A headset's holds only a code and a detail."""
    if isinstance(error, HeadsetError):
        return f"{fault_sentence(error.fault)} {error.detail}".strip()
    return str(error)
