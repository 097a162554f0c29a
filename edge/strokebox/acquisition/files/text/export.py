"""Writing tables that a spreadsheet opens safely."""

import codecs
import csv
import io
import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

from strokebox.core.recording import Annotation, Recording, SignalInfo

EMULATED_NOTE = "# Emulated by Strokebox: this signal is not from a person"
SETUP_TITLE = "strokebox_setup"
CUE_TITLE = "strokebox_cue"
SETUP = re.compile(r"device=([\w-]+) rate_hz=(\d+(?:\.\d+)?)(?: full_scale_uv=(\d+))?( bipolar)?")


def _cell(value: object) -> object:
    """Escape a value that a spreadsheet would take for a formula.

    A spreadsheet runs text that starts like a formula, unless an apostrophe comes first.
    """
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"
    return value


def encode_rows(rows: Iterable[Sequence[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(map(_cell, row) for row in rows)
    return text.getvalue().encode()


def encode_table(titles: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    # Without the mark, Excel garbles accents.
    return codecs.BOM_UTF8 + encode_rows([titles]) + encode_rows(rows)


def describe_setup(info: SignalInfo) -> str:
    """Write what a file of ours must say of its headset, for `SETUP` to read."""
    setup = f"device={info.device} rate_hz={info.rate_hz:.10g}"
    setup += f" full_scale_uv={info.full_scale_uv:.0f}" if info.full_scale_uv else ""
    return setup + " bipolar" * info.bipolar


def _by_sample(stretches: Iterable[Annotation], recording: Recording) -> list[str]:
    texts = np.full(recording.samples, "", object)
    for stretch in stretches:
        edges_s = (stretch.onset_s, stretch.onset_s + stretch.duration_s)
        # With no delimiter or quote in them, the cells need no quoting in any dialect.
        text = " ".join(re.sub(r'[,;|"]', " ", stretch.text).split())
        texts[slice(*(round(edge_s * recording.info.rate_hz) for edge_s in edges_s))] = _cell(text)
    return list(texts)


def encode_signal(recording: Recording) -> bytes:
    """Encode a recording as a table, one row a sample.

    A lost value is an empty cell. The first row also describes the headset.
    """
    info = recording.info
    worded = {
        "phase": _by_sample(recording.annotations, recording),
        SETUP_TITLE: [describe_setup(info)] + [""] * (recording.samples - 1),
    }
    if recording.cues:
        worded[CUE_TITLE] = _by_sample(recording.cues, recording)
    names = [f"{site or f'Channel {row + 1}'} (uV)" for row, site in enumerate(info.sites)]
    lines = [EMULATED_NOTE] if info.emulated else []
    lines.append(",".join(["time_s", *names, *worded]))
    rows = zip(recording.signal_uv.T, *worded.values(), strict=True)
    for sample, (values_uv, *words) in enumerate(rows):
        cells = ("" if math.isnan(value) else f"{value:.3f}" for value in values_uv.tolist())
        lines.append(",".join([f"{sample / info.rate_hz:.6f}", *cells, *words]))
    return ("\n".join(lines) + "\n").encode()
