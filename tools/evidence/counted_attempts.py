"""How often the live decoder counts an attempt in a real trial, and in a real rest."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from strokebox.analysis.library import shipped_library
from strokebox.analysis.options import Options
from strokebox.analysis.result import Decoder
from strokebox.api import read
from strokebox.core.phases import IMAGINE, REST, Activity
from strokebox.core.recording import Annotation, Recording
from strokebox.core.sides import BodySide
from strokebox.session.analyzing import analyze_marked
from strokebox.session.feedback import LiveFeedback
from strokebox_lab.cards import markdown_table
from strokebox_lab.parallel import run_all

_CHUNKS_A_SECOND = 10


def _is_counted(recording: Recording, decoder: Decoder, mark: Annotation, cue: str) -> bool:
    """Play one marked stretch to the box's own feedback, as if `cue` had been given."""
    rate_hz = recording.info.rate_hz
    first, last = (round(at_s * rate_hz) for at_s in (mark.onset_s, mark.onset_s + mark.duration_s))
    feedback = LiveFeedback(recording.info, decoder)
    size = round(rate_hz / _CHUNKS_A_SECOND)
    for start in range(first, last - size, size):
        feedback(recording.signal_uv[:, start : start + size], cue)
        if feedback.sees_attempt:
            return True
    return False


def shares_of(path: Path) -> list[tuple[float, float]]:
    """Train on two runs. For each hand that beats chance, give the third's trials and rests."""
    recording = read(path)
    third_s = max(mark.onset_s for mark in recording.annotations if mark.text == "boundary")
    marks = [mark for mark in recording.annotations if mark.text != "boundary"]
    training = replace(
        recording,
        signal_uv=recording.signal_uv[:, : round(third_s * recording.info.rate_hz)],
        annotations=tuple(mark for mark in marks if mark.onset_s < third_s - 1),
    )
    shares = []
    for hand in BodySide:
        attempt = analyze_marked(training, shipped_library(), Options(affected=hand)).attempt
        if attempt and attempt.above_chance:
            cue = Activity(IMAGINE, hand).phase
            trials, rests = (
                [
                    _is_counted(recording, attempt.decoder, mark, cue)
                    for mark in marks
                    if mark.text == phase and mark.onset_s >= third_s
                ]
                for phase in (cue, REST)
            )
            shares.append((float(np.mean(trials)), float(np.mean(rests))))
    return shares


def counted_attempts_table(data: Path) -> str:
    found = run_all(shares_of, sorted(data.glob("imagery/*.edf")), "Attempts")
    trials, rests = np.array([one for person in found for one in person]).T
    row = [str(len(trials)), f"{trials.mean():.0%}", f"{rests.mean():.0%}", f"{rests.max():.0%}"]
    titles = ["Hands above chance", "Trials counted", "Rests counted", "The worst hand's rests"]
    return markdown_table(titles, [row])
