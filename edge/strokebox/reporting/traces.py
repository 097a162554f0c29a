"""Pages of EEG as a neurologist reads them: bipolar chains, 10 s a page, negative up."""

import itertools
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from strokebox.analysis.signal.frames import FRAME_S
from strokebox.analysis.signal.gate import GatedRecording
from strokebox.analysis.signal.quality import Problem
from strokebox.core.sides import BrainSide
from strokebox.core.sites import POSITIONS, Pair, distance, mirror_of, side_of
from strokebox.dsp.conditioning import RATE_HZ
from strokebox.dsp.fixed_point import COUNTS_PER_UV
from strokebox.reporting.svg import GRID, INK, LEFT, RIGHT, element, figure, label, line
from strokebox.reporting.wording import Translate, name_problem

PAGE_S = 10
GAINS_UV_PER_MM = (3, 5, 7, 10, 15, 30)
_PER_MM = 3  # units of the picture, in which a second is the usual 30 mm
_PER_S = 30 * _PER_MM
_ROW = 30
_TOP = 22
_MARGIN = 4
_COLOURS = {BrainSide.LEFT: LEFT, BrainSide.RIGHT: RIGHT, None: INK}
_LEFT_CHAINS = (
    ("Fp1", "AF3", "F7", "FT7", "T7", "TP7", "P7", "O1"),
    ("Fp1", "AF3", "F3", "FC5", "C3", "P3", "O1"),
)


class TracePage(NamedTuple):
    """Two pictures to show side by side at one height, so that the signal can scroll alone."""

    channels: Markup
    signal: Markup
    seconds: int = PAGE_S


def chains(sites: tuple[str, ...]) -> list[list[Pair]]:
    """The longitudinal bipolar montage, as far as these sites allow: left, then right."""
    usual = [chain for left in _LEFT_CHAINS for chain in (left, tuple(map(mirror_of, left)))]
    found = [
        list(itertools.pairwise(site for site in chain if site in sites))
        for chain in (*usual, ("Fz", "Cz", "Pz"))
    ]
    # A wiring of one's own may be on no usual chain.
    linked = {site for chain in found for link in chain for site in link}
    for site in sorted(set(sites) - linked, key=POSITIONS.__getitem__) if len(linked) < 12 else ():
        if others := [
            other for other in sites if other != site and side_of(other) == side_of(site)
        ] or [other for other in sites if other != site]:
            link = (site, min(others, key=lambda other: distance(site, other)))
            if not any(set(link) == set(known) for chain in found for known in chain):
                found.append([link])
    return list(filter(None, found))


def page_count(recording: GatedRecording) -> int:
    return -(-len(recording.features) * FRAME_S // PAGE_S)


def _rejections(recording: GatedRecording) -> np.ndarray:
    """Each phase's own verdict, which is the one that the result used."""
    problems = recording.problems.copy()
    for name in {phase.text for phase in recording.phases}:
        gated = recording.during(name)
        problems[gated.frames] = gated.problems
    return problems


def _channel_names(
    rows: list[tuple[Pair, float]], scale_y: float, height: int, uv_per_mm: int
) -> Markup:
    """Draw the names and the µV scale. Heights are shares, so only the letters keep their size."""

    def share(y: float) -> str:
        return f"{y / height:.2%}"

    def name(y: float, text: str, colour: str) -> Markup:
        return element("text", text, x="90%", y=share(y), dy=4, fill=colour)

    scale_end = scale_y + 10 * _PER_MM
    return element(
        "svg",
        *(name(y, "-".join(link), _COLOURS[side_of(link[0])]) for link, y in rows),
        name((scale_y + scale_end) / 2, f"{10 * uv_per_mm} µV", INK),
        element(
            "line",
            x1="96%",
            x2="96%",
            y1=share(scale_y),
            y2=share(scale_end),
            stroke=INK,
            stroke_width=2,
        ),
        font_size=12,
        text_anchor="end",
    )


def trace_page(recording: GatedRecording, page: int, uv_per_mm: int, _: Translate) -> TracePage:
    sites = recording.features.sites
    frames = slice(page * PAGE_S // FRAME_S, (page + 1) * PAGE_S // FRAME_S)
    counts = recording.features.frames.counts(np.arange(len(recording.features))[frames])
    problems = _rejections(recording)[frames]
    shading = []
    traces = []
    rows = []
    y = _TOP + _ROW / 2
    for chain in chains(sites):
        for link in chain:
            first, second = map(sites.index, link)
            for frame, problem in enumerate(problems[:, [first, second]].max(axis=1).tolist()):
                if problem:
                    x = _MARGIN + frame * FRAME_S * _PER_S
                    shading.append(
                        element(
                            "rect",
                            x=x,
                            y=y - _ROW / 2,
                            width=FRAME_S * _PER_S,
                            height=_ROW,
                            fill="#ffe9b3",
                        )
                    )
                    reason = name_problem(Problem(problem).name.lower(), _)
                    shading.append(label(x + 2, y - 6, reason, "start", 11))
            signal_uv = (counts[:, first] - counts[:, second]).ravel() / COUNTS_PER_UV
            heights = y + np.clip(signal_uv / uv_per_mm * _PER_MM, -2 * _ROW, 2 * _ROW)
            times = _MARGIN + np.arange(len(heights)) * _PER_S / RATE_HZ
            traces.append(line(zip(times, heights, strict=True), _COLOURS[side_of(link[0])], 0.9))
            rows.append((link, y))
            y += _ROW
        y += _ROW / 3
    y -= _ROW / 2
    for second in range(PAGE_S + 1):
        x = _MARGIN + second * _PER_S
        anchor = {0: "start", PAGE_S: "end"}.get(second, "middle")
        shading.append(line([(x, _TOP), (x, y)], GRID))
        # At the foot too, as many channels are taller than a phone on its side.
        shading += [label(x, at, f"{page * PAGE_S + second} s", anchor, 15) for at in (15, y + 18)]
    height = round(y + 10 * _PER_MM + 4)
    return TracePage(
        _channel_names(rows, y, height, uv_per_mm),
        figure(PAGE_S * _PER_S + 2 * _MARGIN, height, _("EEG trace"), *shading, *traces),
    )
