"""The EEG viewer of the report, the comparison and the phone. `templates/eeg.js` draws it.

The script runs inline, so that a saved page needs no other file, and the phone's policy allows it
by its hash.
"""

import base64
import hashlib
from collections.abc import Sequence
from functools import cache
from importlib.resources import files

import numpy as np
from markupsafe import Markup

from strokebox.analysis.signal.frames import FRAME_S
from strokebox.analysis.signal.gate import GatedRecording
from strokebox.analysis.signal.rejections import find_rejections, outside_phases, runs
from strokebox.core.arrays import Integers
from strokebox.core.phases import is_own_movement
from strokebox.core.recording import Annotation, SignalInfo, cues_of
from strokebox.dsp.conditioning import RATE_HZ
from strokebox.dsp.fixed_point import COUNTS_PER_UV
from strokebox.reporting import montages
from strokebox.reporting.cues import name_phase
from strokebox.reporting.language import translator
from strokebox.reporting.svg import SIDE_COLOURS
from strokebox.reporting.templating import render
from strokebox.reporting.wording import Translate, name_problem

_PAGE_S = 10
_GAINS_UV_PER_MM = (3, 5, 7, 10, 15, 30, 70)
_LONGEST_S = 3600  # as long as a protocol can be, and 16 MB at the most
_FINEST_STEP_UV = 0.5  # half a pixel at the highest gain
_CHARACTERS_PER_S = 4200  # for all the electrodes, which keeps a 180 s report under 1 MB
_BASE64 = np.frombuffer(b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/", "u1")
_DIGIT_BITS = 5  # the sixth says that another digit follows


@cache
def viewer_script() -> Markup:
    text = files("strokebox.reporting").joinpath("templates/eeg.js").read_text("utf-8")
    return Markup(text)  # noqa: S704 - our own file


def script_digest() -> str:
    """Name the script as a Content Security Policy does, which then lets it run inline."""
    digest = hashlib.sha256(viewer_script().encode()).digest()
    return f"sha256-{base64.b64encode(digest).decode()}"


def _variable_length_quantities(steps: Integers) -> str:
    """Write the differences in zigzag order as base-64 VLQ, the lowest digit first."""
    differences = np.diff(steps, prepend=0).astype(np.int64)
    zigzag = (differences << 1) ^ (differences >> 63)
    most_digits = int(zigzag.max()).bit_length() // _DIGIT_BITS + 1
    rests = zigzag[:, None] >> (_DIGIT_BITS * np.arange(most_digits))
    digits = rests % 2**_DIGIT_BITS + (rests >= 2**_DIGIT_BITS) * 2**_DIGIT_BITS
    is_written = (rests > 0) | (np.arange(most_digits) == 0)
    return bytes(_BASE64[digits[is_written]]).decode()


def _pack(counts: Integers, most_characters: float) -> tuple[float, str]:
    """Return the finest step that fits, and the signal in it. Only noise needs a coarse one."""
    step_uv = _FINEST_STEP_UV
    while True:
        text = _variable_length_quantities(np.rint(counts / (step_uv * COUNTS_PER_UV)).astype(int))
        if len(text) <= most_characters:
            return step_uv, text
        step_uv *= 2


def warn_of_polarity(info: SignalInfo, _: Translate) -> str:
    """Warn that a real Cyton's traces may be upside down.

    A Cyton's electrodes usually go to its negative inputs. It cannot tell whether they do.
    """
    if info.device != "cyton" or info.emulated:
        return ""
    return _("A Cyton that is wired as usual turns the signal over, so that blinks point up.")


def name_montages(_: Translate) -> dict[str, str]:
    return {"bipolar": _("Bipolar"), "average": _("Average"), "recorded": _("As recorded")}


def _describe_phases(
    recording: GatedRecording, cues: Sequence[Annotation], _: Translate
) -> list[tuple[float, float, str]]:
    described = []
    for phase in recording.phases:
        words = name_phase(phase.text, _)
        for cue in cues_of(phase, cues):
            is_its_name = is_own_movement(phase.text) and words.startswith(f"{cue.text}:")
            if not is_its_name:
                words += f" ({cue.text})"
        described.append((phase.onset_s, phase.duration_s, words))
    return described


def render_viewer(
    recording: GatedRecording,
    judged_phase: str | None,
    language: str,
    cues: Sequence[Annotation] = (),
    *,
    name: str = "paper",
    keeps_address: bool = False,
) -> Markup:
    """Make a viewer that opens at the judged phase. Its page must also hold `viewer_script`.

    With `keeps_address`, the page's address says, and sets, which page and gain are on show.
    """
    _ = translator(language)
    features = recording.features
    if not (seconds := min(len(features) * FRAME_S, _LONGEST_S)):
        return Markup()
    sites = montages.drawn_sites(features.sites)
    offered = {"recorded": montages.as_recorded(sites)}
    if len(sites) > 1:
        average = montages.average(recording, sites)
        offered = {"bipolar": montages.bipolar(sites), "average": average} | offered
    rejections = [one for one in find_rejections(recording) if one.onset_s < seconds]
    electrodes = {}
    for site in sites:
        counts = features.frames.signal[features.sites.index(site), : seconds * RATE_HZ]
        step_uv, samples = _pack(counts, _CHARACTERS_PER_S * seconds / len(sites))
        electrodes[site] = {
            "stepUv": step_uv,
            "samples": samples,
            "rejected": [
                (one.onset_s, one.duration_s, name_problem(one.problem, _))
                for one in rejections
                if one.site == site
            ],
        }
    onsets_s = (phase.onset_s for phase in recording.phases if phase.text == judged_phase)
    return Markup(  # noqa: S704 - the template has escaped it
        render(
            "eeg.html",
            language,
            name=name,
            keeps_address=keeps_address,
            page_s=_PAGE_S,
            gains=_GAINS_UV_PER_MM,
            montages={key: name_montages(_)[key] for key in offered},
            sites=(len(sites), len(features.sites)),
            polarity=warn_of_polarity(features.info, _),
            is_cut=len(features) * FRAME_S > seconds,
            eeg={
                "rateHz": RATE_HZ,
                "seconds": seconds,
                "pageS": _PAGE_S,
                "firstS": next(onsets_s, 0) + _PAGE_S / 2,  # on a page that is mostly that phase
                "electrodes": electrodes,
                "montages": {
                    key: [[(*row, SIDE_COLOURS[row.side]) for row in group] for group in groups]
                    for key, groups in offered.items()
                },
                "phases": _describe_phases(recording, cues, _),
                "leftOut": [(*run[:2], _("not judged")) for run in runs(outside_phases(recording))],
            },
        )
    )
