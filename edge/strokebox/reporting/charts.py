"""The figures of a session's report. None relies on colour alone."""

import math

import numpy as np
from markupsafe import Markup

from strokebox.analysis.measures.indices import SYMMETRY_HZ, RestSummary
from strokebox.analysis.result import Range
from strokebox.analysis.signal.frames import FRAME_S
from strokebox.analysis.signal.gate import GatedPhase
from strokebox.dsp.conditioning import RATE_HZ
from strokebox.dsp.fixed_point import COUNTS_PER_UV
from strokebox.reporting.montages import Groups
from strokebox.reporting.svg import (
    BAND,
    FAINT,
    FLAG,
    GRID,
    INK,
    LEFT,
    RIGHT,
    SIDE_COLOURS,
    element,
    figure,
    label,
    line,
    waveform,
)
from strokebox.reporting.wording import Translate

_STRIP_FRAMES = 4
_TRACE_SPACING_UV = 100


def spectra_decades(*summaries: RestSummary) -> tuple[int, int]:
    """Return the powers of ten that hold all of some spectra."""
    levels = np.array([np.log10(summary.spectrum).mean(axis=0) for summary in summaries])
    return math.floor(levels.min()), math.ceil(levels.max())


def spectra(summary: RestSummary, _: Translate, decades: tuple[int, int] | None = None) -> Markup:
    levels = np.log10(summary.spectrum).mean(axis=0)
    low, high = decades or spectra_decades(summary)

    def place(hz: float, level: float) -> tuple[float, float]:
        return 36 + 350 * float(hz) / 25, 174 - 160 * (float(level) - low) / max(1, high - low)

    parts = [label(211, 201, "Hz"), label(2, 8, "µV²/Hz", "start")]
    for decade in range(low, high + 1):
        parts += [
            line([place(0, decade), place(25, decade)], GRID),
            label(32, place(0, decade)[1] + 5, f"{10.0**decade:g}", "end"),
        ]
    for hz in (1, 4, 8, 13, 20, 25):
        parts += [
            line([place(hz, low), place(hz, high)], GRID),
            label(place(hz, low)[0], 187, str(hz)),
        ]
    sides = ((_("Left side of brain"), LEFT, "none"), (_("Right side of brain"), RIGHT, "5 3"))
    for row, (level, (name, colour, dashes)) in enumerate(zip(levels, sides, strict=True)):
        parts.append(line(map(place, SYMMETRY_HZ, level), colour, 1.8, dashes))
        y = 26 + 14 * row
        parts += [
            line([(262, y), (286, y)], colour, 1.8, dashes),
            label(291, y + 3, name, "start", 10, INK),
        ]
    return figure(392, 204, _("Power spectra"), *parts)


def range_bar(limits: Range, _: Translate, *, ratio: bool) -> Markup:
    low, high, value = (
        math.log(max(x, 1e-4)) if ratio else x for x in (limits.low, limits.high, limits.value)
    )
    x = min(154.0, max(6.0, 45 + 70 * (value - low) / max(high - low, 1e-9)))
    inside = limits.low <= limits.value <= limits.high
    mark = (
        element("circle", cx=x, cy=6, r=3.5, fill=INK)
        if inside
        else element("path", d=f"M{x:.1f} 0l6 6-6 6-6-6z", fill=FLAG)
    )
    band = element(
        "rect", x=45, y=1, width=70, height=10, fill=BAND, stroke=FAINT, stroke_width=0.4
    )
    return figure(
        160, 12, _("inside") if inside else _("outside"), line([(0, 6), (160, 6)], GRID), band, mark
    )


def trace_strip(gated: GatedPhase, groups: Groups, _: Translate) -> Markup:
    """Draw the cleanest seconds of a phase, for paper and for a reader that runs no script."""
    count = min(_STRIP_FRAMES, len(gated.frames))
    runs = np.lib.stride_tricks.sliding_window_view
    unbroken = np.ptp(runs(gated.frames, count), axis=1) < count
    first = gated.frames[
        np.where(unbroken, runs(gated.clean.sum(axis=1) + 1, count).sum(axis=1), 0).argmax()
    ]
    counts = gated.features.frames.counts(np.arange(len(gated.features))[first : first + count])
    sites = gated.features.sites
    shown = [row for group in groups for row in group]
    spacing = min(16.0, 170 / len(shown))
    bottom = 8 + spacing * len(shown)
    per_s = 640 / (_STRIP_FRAMES * FRAME_S)
    parts = []
    for second in range(count * FRAME_S + 1):
        x = 50 + second * per_s
        parts += [
            line([(x, 0), (x, bottom)], GRID),
            label(x, bottom + 10, f"{first * FRAME_S + second} s", size=8),
        ]
    for row, derivation in enumerate(shown):
        name, site, against = derivation
        others = sum(counts[:, sites.index(other)] / len(against) for other in against)
        signal_uv = (counts[:, sites.index(site)] - others).ravel() / COUNTS_PER_UV
        y = 4 + spacing * (row + 0.5)
        heights = np.clip(signal_uv / _TRACE_SPACING_UV, -1.5, 1.5) * spacing
        parts += [
            label(46, y + 3, name, "end", 8, INK),
            waveform(50, y, per_s / RATE_HZ, heights, SIDE_COLOURS[derivation.side]),
        ]
    parts += [
        line([(698, 4), (698, 4 + spacing)], INK, 1.5),
        label(701, 7 + spacing / 2, f"{_TRACE_SPACING_UV} µV", "start", 8),
    ]
    return figure(732, round(bottom + 13), _("EEG trace"), *parts)
