"""Pages of EEG as a neurologist reads them: bipolar chains, 10 s a page, negative up."""

import itertools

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
_ROW, _LEFT_EDGE, _TOP = 30, 62, 18
_LEFT_CHAINS = (
    ("Fp1", "AF3", "F7", "FT7", "T7", "TP7", "P7", "O1"),
    ("Fp1", "AF3", "F3", "FC5", "C3", "P3", "O1"),
)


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


def trace_page(recording: GatedRecording, page: int, uv_per_mm: int, _: Translate) -> Markup:
    sites, per_s = recording.features.sites, 30 * _PER_MM
    frames = slice(page * PAGE_S // FRAME_S, (page + 1) * PAGE_S // FRAME_S)
    counts, problems = (
        recording.features.frames.counts(np.arange(len(recording.features))[frames]),
        _rejections(recording)[frames],
    )
    shading, traces, y = [], [], _TOP + _ROW / 2
    for chain in chains(sites):
        for link in chain:
            first, second = map(sites.index, link)
            for frame, problem in enumerate(problems[:, [first, second]].max(axis=1).tolist()):
                if problem:
                    x = _LEFT_EDGE + frame * FRAME_S * per_s
                    shading.append(
                        element(
                            "rect",
                            x=x,
                            y=y - _ROW / 2,
                            width=FRAME_S * per_s,
                            height=_ROW,
                            fill="#ffe9b3",
                        )
                    )
                    shading.append(
                        label(
                            x + 2, y - 7, name_problem(Problem(problem).name.lower(), _), "start", 8
                        )
                    )
            signal_uv = (counts[:, first] - counts[:, second]).ravel() / COUNTS_PER_UV
            heights = y + np.clip(signal_uv / uv_per_mm * _PER_MM, -2 * _ROW, 2 * _ROW)
            times = _LEFT_EDGE + np.arange(len(heights)) * per_s / RATE_HZ
            colour = {BrainSide.LEFT: LEFT, BrainSide.RIGHT: RIGHT, None: INK}[side_of(link[0])]
            traces += [
                label(_LEFT_EDGE - 4, y + 3, "-".join(link), "end", 11, colour),
                line(zip(times, heights, strict=True), colour, 0.8),
            ]
            y += _ROW
        y += _ROW / 3
    for second in range(PAGE_S + 1):
        x = _LEFT_EDGE + second * per_s
        shading += [line([(x, _TOP), (x, y)], GRID), label(x, 11, f"{page * PAGE_S + second} s")]
    scale = [
        (_LEFT_EDGE, y),
        (_LEFT_EDGE, y + 10 * _PER_MM),
        (_LEFT_EDGE + per_s, y + 10 * _PER_MM),
    ]
    traces += [
        line(scale, INK, 1.5),
        label(_LEFT_EDGE + 5, y + 20, f"{10 * uv_per_mm} µV, 1 s", "start", 11, INK),
    ]
    return figure(
        _LEFT_EDGE + PAGE_S * per_s + 16, round(y + 36), _("EEG trace"), *shading, *traces
    )
