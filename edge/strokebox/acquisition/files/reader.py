"""Opening any supported file, and the steps that follow every reader."""

import gzip
import io
import math
import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from numbers import Real
from pathlib import Path
from typing import IO, cast

import msgspec

from strokebox.acquisition.files.channels import (
    is_chained,
    parse_channels,
    settle_channels,
)
from strokebox.acquisition.files.checks.plausibility import check_plausibility
from strokebox.acquisition.files.checks.rates import settle_rate
from strokebox.acquisition.files.checks.repeats import drop_copies
from strokebox.acquisition.files.code_pages import check_encoding, recode_marks
from strokebox.acquisition.files.contents import Contents, File, ReadOptions, Signal
from strokebox.acquisition.files.formats import read_any
from strokebox.acquisition.files.limits import CHOOSE_PART, MOST_BYTES, check_bytes, check_size
from strokebox.acquisition.files.source import Part, make_source, place_in_time
from strokebox.acquisition.labels import unit_scale
from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase
from strokebox.core.recording import (
    LONGEST_WHOLE_S,
    MAXIMUM_RATE_HZ,
    MINIMUM_RATE_HZ,
    Recording,
    Source,
    check_rate,
)
from strokebox.core.text import unreadable

_HEAD_BYTES = 1024


class Settled(msgspec.Struct, frozen=True, eq=False):
    """A file's contents after the checks."""

    contents: Contents
    part: Part | None  # None while the rate is not known
    chained: tuple[str | None, ...] | None  # for a bipolar montage, any sites that are wanted

    def source(self) -> Source:
        if self.contents.rate_hz is not None:
            check_rate(self.contents.rate_hz)
        return make_source(self.contents, self.part, self.chained)


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name in front of any complaint about it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{path}: Its compression is damaged ({error}). Copy it again.") from error
    except OSError as error:
        raise unreadable(path, error) from error


@contextmanager
def open_file(
    path: Path,
    options: ReadOptions,
    channels: Sequence[str] | None = None,
    cyton_wiring: Sequence[str | None] = (),
) -> Iterator[Settled]:
    """Open a file, and name it in any complaint until it is closed.

    `cyton_wiring` replaces the default for Cyton files that do not name their electrodes.
    """
    _check_options(options)
    if path.is_dir():
        advice = "Export it from Net Station as EDF." * (path.suffix.lower() == ".mff")
        raise InputError(f"{path} is a folder. {advice or 'Name a recording in it.'}")
    wanted, options = parse_channels(channels or (), options)
    with naming(path), ExitStack() as closing:
        contents = read_any(_open(path, closing), options)
        yield settle(contents, wanted, options, cyton_wiring, path)


def read_recording(
    path: Path,
    options: ReadOptions,
    channels: Sequence[str] | None = None,
    cyton_wiring: Sequence[str | None] = (),
) -> Recording:
    with open_file(path, options, channels, cyton_wiring) as settled:
        return settled.source().whole()


def _check_options(options: ReadOptions) -> None:
    if options.rate_hz is not None:
        check_rate(options.rate_hz)
    if options.unit is not None and unit_scale(options.unit) is None:
        raise InputError(f"'{options.unit}' is not a unit of voltage. Use V, mV or uV.")
    if options.encoding is not None:
        check_encoding(options.encoding)
    for name, seconds in (("start", options.start_s), ("duration", options.duration_s)):
        is_time = isinstance(seconds, Real) and math.isfinite(seconds) and 0 <= float(seconds) < 1e9
        if seconds is not None and not (is_time and (seconds or name == "start")):
            raise InputError(f"The {name} cannot be {seconds!r}. Give it in seconds.")


def _open(path: Path, closing: ExitStack) -> File:
    stream: IO[bytes] = closing.enter_context(path.open("rb"))
    if not stream.seekable():
        content = stream.read(MOST_BYTES + 1)
        check_bytes(len(content))
        stream = io.BytesIO(content)
    is_gzipped = stream.read(2) == b"\x1f\x8b"
    stream.seek(0)
    if is_gzipped:
        stream = cast("IO[bytes]", closing.enter_context(gzip.GzipFile(fileobj=stream)))
    head = stream.read(_HEAD_BYTES)
    stream.seek(0)
    return File(path, stream, head, is_gzipped, closing)


def settle(
    contents: Contents,
    wanted: tuple[str | None, ...] | None,
    options: ReadOptions,
    cyton_wiring: Sequence[str | None] = (),
    path: Path | None = None,
) -> Settled:
    """Take what any reader found through the same steps: rate, sites, time and plausibility."""
    _hold_if_short(contents, options)
    drop_copies(contents)
    settle_rate(contents, options.rate_hz)
    settle_channels(contents, wanted, options, cyton_wiring, path)
    if options.decimal and not contents.is_table:
        contents.warnings.append(
            phrase("The decimal mark that was given has no effect: this is not a table")
            + " (see --decimal)."
        )
    part = None
    if contents.rate_hz and MINIMUM_RATE_HZ <= contents.rate_hz <= MAXIMUM_RATE_HZ:
        part = place_in_time(contents, contents.rate_hz, options)
        check_plausibility(contents, part.rows(0, part.samples), part.rate_hz, options)
    contents.annotations = recode_marks(contents.annotations, options.encoding, contents.warnings)
    has_chains = is_chained(contents) and not options.sites_by_label
    return Settled(contents, part, (wanted or ()) if has_chains else None)


def _hold_if_short(contents: Contents, options: ReadOptions) -> None:
    """Load a short file at once, as the checks would otherwise read it many times."""
    signal = contents.signal
    is_short = signal.samples <= LONGEST_WHOLE_S * (contents.rate_hz or 0)
    if is_short and not (signal.is_held or options.wants_part):
        check_size(len(contents.labels), signal.samples, advice=CHOOSE_PART)
        contents.signal = Signal.of(signal.load(0, signal.samples))
