"""From what a file holds to a recording on a true time line, which is loaded a piece at a time."""

from dataclasses import replace
from datetime import timedelta

import msgspec
import numpy as np

from strokebox.acquisition.files.bipolar import unchain
from strokebox.acquisition.files.channels import pick_sites
from strokebox.acquisition.files.checks.repeats import blank_false_samples
from strokebox.acquisition.files.contents import Contents, ReadOptions
from strokebox.acquisition.files.limits import (
    CHOOSE_PART,
    MOST_HOURS_IN_PIECES,
    check_hours,
    check_size,
)
from strokebox.acquisition.files.own_marks import LOST_ANNOTATION, sort_own_marks
from strokebox.acquisition.files.tags import RowMark
from strokebox.acquisition.files.timing import Stretches, find_stretches
from strokebox.core.arrays import Floats
from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase
from strokebox.core.recording import (
    Annotation,
    Recording,
    SignalInfo,
    Source,
    format_elapsed,
    shift,
)


class Part(msgspec.Struct, frozen=True, eq=False):
    """The chosen part of a file. Places count samples from the file's start, gaps included."""

    rate_hz: float
    stretches: Stretches
    first: int
    end: int

    def rows(self, first: int, end: int) -> range:
        """Return the stored rows between two places, which count from this part's start."""
        return range(*(self.stretches.row_at(self.first + place) for place in (first, end)))

    @property
    def samples(self) -> int:
        return self.end - self.first


def place_in_time(contents: Contents, rate_hz: float, options: ReadOptions) -> Part:
    """Find the gaps, give the rows' marks their times, and choose the part that was asked for."""
    tags = contents.tags
    samples = contents.signal.samples
    if contents.stretches or (tags.counters is None and tags.times_s is None):
        stretches = contents.stretches or Stretches.of(np.empty(0))
    else:
        stretches = find_stretches(samples, rate_hz, tags.counters, tags.times_s)
    contents.annotations += _timed(tags.marks, stretches, rate_hz)
    contents.cues += _timed(tags.cues, stretches, rate_hz)
    length = int(stretches.place_of(np.array(samples - 1))) + 1
    first = round((options.start_s or 0) * rate_hz)
    end = min(length, first + round(options.duration_s * rate_hz) if options.duration_s else length)
    if end <= first:
        raise InputError(
            f"That part holds no sample. It lasts {format_elapsed(length / rate_hz)} "
            f"({length / rate_hz:.0f} s); check --start and --duration."
        )
    if options.wants_part:
        contents.warnings.append(
            phrase(
                "Only {start} to {end} was read, of {length}.",
                start=format_elapsed(first / rate_hz),
                end=format_elapsed(end / rate_hz),
                length=format_elapsed(length / rate_hz),
            )
        )
    return Part(rate_hz, stretches, first, end)


def _timed(marks: list[RowMark], stretches: Stretches, rate_hz: float) -> tuple[Annotation, ...]:
    rows = np.array([(mark.first, mark.end - 1) for mark in marks], int)
    return tuple(
        Annotation(first / rate_hz, (last + 1 - first) / rate_hz, mark.text)
        for mark, (first, last) in zip(marks, stretches.place_of(rows).tolist(), strict=True)
    )


def make_source(
    contents: Contents, part: Part | None, chained: tuple[str | None, ...] | None
) -> Source:
    """`chained` is for a bipolar montage: the sites that are wanted of it, or none for all."""
    if contents.objection:
        raise InputError(contents.objection)
    if part is None:
        raise InputError(
            "It does not say its sampling rate. Give it with --rate, as in --rate 250."
        )
    check_hours(part.samples / part.rate_hz, MOST_HOURS_IN_PIECES, CHOOSE_PART)
    bare = _describe(contents, part)
    gaps = [mark for mark in contents.annotations if mark.text == LOST_ANNOTATION]

    def finish(recording: Recording) -> Recording:
        if chained is None:
            return recording
        recording = unchain(recording, contents.bad_labels)
        sites = pick_sites(recording.info.sites, chained) if chained else recording.info.sites
        return replace(recording, info=replace(recording.info, sites=sites))

    def load(first: int, end: int) -> Recording:
        check_size(len(contents.labels), end - first, part.rate_hz, CHOOSE_PART)
        warnings = list(bare.warnings)
        signal_uv = _load(contents, part, first, end, warnings)
        for gap in gaps:
            edges_s = np.array([gap.onset_s, gap.onset_s + gap.duration_s]).clip(0, 1e6)
            edges = np.rint(edges_s * part.rate_hz).astype(int) - part.first - first
            signal_uv[:, slice(*edges.clip(0))] = np.nan
        info = bare.info
        if blank_false_samples(signal_uv, part.rate_hz, warnings):
            info = info.with_flaws(["repeats"])
        return finish(replace(bare, info=info, signal_uv=signal_uv, warnings=tuple(warnings)))

    outline = finish(bare)
    unread = np.broadcast_to(np.nan, (len(outline.info.labels), part.samples))
    return Source(replace(outline, signal_uv=unread), load)


def _describe(contents: Contents, part: Part) -> Recording:
    """Make the recording, with no samples yet."""
    info = SignalInfo(
        rate_hz=part.rate_hz,
        labels=contents.labels,
        sites=contents.sites,
        device=contents.device,
        source=contents.format,
        full_scale_uv=contents.full_scale_uv,
        emulated=contents.emulated,
        bipolar=contents.bipolar,
    )
    start_s = part.first / part.rate_hz
    annotations, cues = sort_own_marks(contents.annotations)
    return Recording(
        info.with_flaws(contents.flaws),
        np.empty((len(contents.labels), 0)),
        shift(annotations, -start_s),
        tuple(contents.warnings),
        contents.started_at and contents.started_at + timedelta(seconds=start_s),
        contents.task,
        contents.age_years,
        shift(contents.cues + cues, -start_s),
        start_s,
    )


def _load(contents: Contents, part: Part, first: int, end: int, warnings: list[str]) -> Floats:
    """Load a piece, with NaN for its gaps and for what the file itself says is not signal."""
    rows = part.rows(first, end)
    if not rows:
        return np.full((len(contents.labels), end - first), np.nan)
    signal_uv = contents.signal.load(rows.start, rows.stop)
    if contents.signal.is_held and len(rows) < contents.signal.samples:
        signal_uv = signal_uv.copy()  # a piece may be loaded again
    is_first = rows.start == 0 and len(rows) > 1
    if is_first and not signal_uv[:, 0].any() and np.abs(signal_uv[:, 1]).max() > 500:
        signal_uv[:, 0] = np.nan
        warnings.append(phrase("The first row is all zeros and was left out."))
    filled_in = contents.tags.filled_in
    if filled_in is not None and (flagged := filled_in[rows.start : rows.stop]).any():
        signal_uv[:, flagged] = np.nan
        warnings.append(
            phrase(
                "Samples that the recorder lost and interpolated were left out: {share:.2g}%.",
                share=min(99, 100 * flagged.mean()),
            )
        )
    if missing := end - first - len(rows):
        spread = np.full((len(signal_uv), end - first), np.nan)
        places = part.stretches.place_of(np.arange(rows.start, rows.stop))
        spread[:, places - part.first - first] = signal_uv
        signal_uv = spread
        warnings.append(
            phrase(
                "Gaps totalling {seconds:.2f} s were marked and left out.",
                seconds=missing / part.rate_hz,
            )
        )
    return signal_uv
