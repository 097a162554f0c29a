"""Writing tables that a spreadsheet opens safely."""

import csv
import io
import math
from collections.abc import Iterable, Sequence

import numpy as np

from strokebox.core.recording import Recording

EMULATED_NOTE = "# Emulated by Strokebox: this signal is not from a person"
SETUP_TITLE = "strokebox_setup"


def _cell(value: object) -> object:
    """A spreadsheet runs text that starts like a formula, unless an apostrophe comes first."""
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"
    return value


def encode_table(titles: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(titles)
    writer.writerows(map(_cell, row) for row in rows)
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel garbles accents


def encode_signal(recording: Recording) -> bytes:
    """One row a sample. A lost value is an empty cell. The first row also describes the headset."""
    info = recording.info
    phases = np.full(recording.samples, "", object)
    for phase in recording.annotations:
        edges_s = (phase.onset_s, phase.onset_s + phase.duration_s)
        phases[slice(*(round(edge_s * info.rate_hz) for edge_s in edges_s))] = phase.text
    names = [f"{site or f'Channel {row + 1}'} (uV)" for row, site in enumerate(info.sites)]
    lines = [EMULATED_NOTE] if info.emulated else []
    lines.append(",".join(["time_s", *names, "phase", SETUP_TITLE]))
    setup = f"device={info.device} rate_hz={info.rate_hz:.10g}"
    setup += f" full_scale_uv={info.full_scale_uv:.0f}" if info.full_scale_uv else ""
    setup += " bipolar" if info.bipolar else ""
    for sample, (values_uv, phase) in enumerate(zip(recording.signal_uv.T, phases, strict=True)):
        cells = ",".join(
            "" if math.isnan(value) else f"{value:.3f}" for value in values_uv.tolist()
        )
        lines.append(f"{sample / info.rate_hz:.6f},{cells},{phase},{'' if sample else setup}")
    return ("\n".join(lines) + "\n").encode()
