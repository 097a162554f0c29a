"""The largest recordings and tables that are read. docs/files.md states each limit."""

from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase
from strokebox.core.text import LimitError

MOST_BYTES = 2**30
MOST_SIGNALS = 512
MOST_HOURS = 12
MOST_HOURS_IN_PIECES = 72  # the longest usual ambulatory recording
MOST_VALUES = 150_000_000  # five times 30 minutes of 32 channels at 512 Hz
MOST_COLUMNS = 16_384  # as many as Excel has
# These three are for manifests and BIDS tables, whose cells are all kept as text.
MOST_LISTING_MIB = 64
MOST_LISTING_ROWS = 1_000_000  # twenty events a second for MOST_HOURS is 864,000
MOST_LISTING_CELLS = 10_000_000  # ten columns of MOST_LISTING_ROWS
_CUT = "Cut out the resting part."
CHOOSE_PART = "Choose a part with --start and --duration."


def check_columns(columns: int, place: str) -> None:
    if columns > MOST_COLUMNS:
        raise LimitError(
            phrase(
                "{place} has {columns:,} columns; the limit is {most:,}. Remove the columns "
                "that are not needed.",
                place=place,
                columns=columns,
                most=MOST_COLUMNS,
            )
        )


def check_listing(rows: int, columns: int, place: str) -> None:
    for count, most, unit in (
        (rows, MOST_LISTING_ROWS, phrase("rows")),
        (rows * columns, MOST_LISTING_CELLS, phrase("cells")),
    ):
        if count > most:
            raise LimitError(
                phrase(
                    "{place} has more than the limit of {most:,} {unit_phrase}. Remove the rows "
                    "and columns that are not needed.",
                    place=place,
                    most=most,
                    unit_phrase=unit,
                )
            )


def check_bytes(size: int) -> None:
    if size > MOST_BYTES:
        raise InputError(f"It is larger than the limit of 1 GiB. {_CUT}")


def check_size(
    channels: int, samples: int, rate_hz: float | None = None, advice: str = _CUT
) -> None:
    """Refuse more than can be held at once."""
    if channels > MOST_SIGNALS:
        raise InputError(
            f"It has {channels} signals; the limit is {MOST_SIGNALS}. Export only the EEG."
        )
    if rate_hz:
        check_hours(samples / rate_hz, MOST_HOURS, advice)
    if channels * samples > MOST_VALUES:
        raise InputError(
            f"It has {channels * samples:,} EEG values; the limit is {MOST_VALUES:,}. {advice}"
        )


def check_hours(seconds: float, most_hours: int, advice: str) -> None:
    if seconds > most_hours * 3600:
        raise InputError(
            f"It spans {seconds / 3600:.1f} hours; the limit is {most_hours}. {advice}"
        )
