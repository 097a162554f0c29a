"""The largest recordings that are read. Each limit is checked before memory is set aside."""

from strokebox.core.errors import InputError

MOST_BYTES = 2**30
MOST_SIGNALS = 512
MOST_HOURS = 12
MOST_VALUES = 150_000_000  # five times 30 minutes of 32 channels at 512 Hz


def check_bytes(size: int) -> None:
    if size > MOST_BYTES:
        raise InputError("It is larger than the limit of 1 GiB. Cut out the resting part.")


def check_size(channels: int, samples: int, rate_hz: float | None = None) -> None:
    if channels > MOST_SIGNALS:
        raise InputError(
            f"It has {channels} signals; the limit is {MOST_SIGNALS}. Export only the EEG."
        )
    if rate_hz and samples / rate_hz > MOST_HOURS * 3600:
        raise InputError(
            f"It spans {samples / rate_hz / 3600:.1f} hours; the limit is {MOST_HOURS}. "
            "Cut out the resting part."
        )
    if channels * samples > MOST_VALUES:
        raise InputError(
            f"It has {channels * samples:,} EEG values; the limit is {MOST_VALUES:,}. "
            "Cut out the resting part."
        )
