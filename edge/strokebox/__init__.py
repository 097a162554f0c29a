"""EEG stroke screening and rehabilitation for a Raspberry Pi.

The names in `__all__` are the public API. Everything in the subpackages may change.

>>> result = strokebox.analyze(strokebox.read("recording.edf"))  # doctest: +SKIP
"""

from typing import TYPE_CHECKING

from strokebox.core.errors import DeviceError, InputError, StrokeboxError
from strokebox.core.version import __version__ as __version__

if TYPE_CHECKING:
    from strokebox.api import (
        Annotation,
        Recording,
        Result,
        SignalInfo,
        analyze,
        dwt,
        feature_table,
        from_mne,
        read,
        to_mne,
        wavelet_packet,
    )

__all__ = [
    "Annotation",
    "DeviceError",
    "InputError",
    "Recording",
    "Result",
    "SignalInfo",
    "StrokeboxError",
    "analyze",
    "dwt",
    "feature_table",
    "from_mne",
    "read",
    "to_mne",
    "wavelet_packet",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        # NumPy loads only on first use, so that the command line can set its threads before that.
        if name in __all__:
            from strokebox import api

            return getattr(api, name)
        raise AttributeError(f"module 'strokebox' has no attribute {name!r}")
