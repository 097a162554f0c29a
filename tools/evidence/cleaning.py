"""What artefact removal does to a real Cyton recording with blinks and jaw clenches.

The four sites nearest the jaw muscles were picked after seeing the result, so that row is not held
out. Over all sites clenches stand just 8.7 dB above rest at 20-45 Hz: removing more would take EEG.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from strokebox.analysis.rehabilitation.cleaning import clean
from strokebox.analysis.signal.features import extract_features
from strokebox.api import read
from strokebox.core.arrays import Flags, Floats
from strokebox.dsp.conditioning import RATE_HZ
from strokebox.dsp.spectra import band_pass
from strokebox_lab.cards import markdown_table

FILE = "formats/openbci_gui/v6_8ch.txt"
# Model-labelled from the trace, in seconds.
EYES_CLOSED = [(20, 75)]
_BLINKS = [(4, 7), (15, 18), (79, 81.5)]
_CLENCHES = [(8, 14), (82, 85)]


def during(spans: Sequence[tuple[float, float]], samples: int) -> Flags:
    times_s = np.arange(samples) / RATE_HZ
    inside: Flags = np.any([(times_s >= start) & (times_s < end) for start, end in spans], axis=0)
    return inside


def measure_cleaning(data: Path) -> dict[str, float]:
    features = extract_features(read(data / FILE))
    sites = features.sites
    before = features.signal_uv()
    after, _ = clean(before, sites, during(EYES_CLOSED, before.shape[1]))

    def power(
        signal_uv: Floats,
        spans: Sequence[tuple[float, float]],
        band: tuple[int, int],
        at: Sequence[str],
    ) -> float:
        passed = band_pass(signal_uv[[sites.index(site) for site in at]], RATE_HZ, *band)
        return float(np.mean(passed[:, during(spans, passed.shape[1])] ** 2))

    def fall_db(
        spans: Sequence[tuple[float, float]], band: tuple[int, int], at: Sequence[str]
    ) -> float:
        return float(10 * np.log10(power(before, spans, band, at) / power(after, spans, band, at)))

    muscle = (20, 45)
    alpha = (8, 13)
    return {
        "Blinks, 1-8 Hz at Fp1 and Fp2, dB lower": fall_db(_BLINKS, (1, 8), ("Fp1", "Fp2")),
        "Clenches, 1-45 Hz at all sites, dB lower": fall_db(_CLENCHES, (1, 45), sites),
        "Clenches, 20-45 Hz at all sites, dB lower": fall_db(_CLENCHES, muscle, sites),
        "The same, if cleaning left exactly the resting level": float(
            10
            * np.log10(
                power(before, _CLENCHES, muscle, sites) / power(before, EYES_CLOSED, muscle, sites)
            )
        ),
        "Clenches, 20-45 Hz at C3, C4, P7 and P8, dB lower": fall_db(
            _CLENCHES, muscle, ("C3", "C4", "P7", "P8")
        ),
        "Eyes-closed alpha at O1 and O2, % change": 100
        * (10 ** (-fall_db(EYES_CLOSED, alpha, ("O1", "O2")) / 10) - 1),
        "Eyes-closed alpha at all sites, % change": 100
        * (10 ** (-fall_db(EYES_CLOSED, alpha, sites) / 10) - 1),
    }


def cleaning_table(data: Path) -> str:
    return markdown_table(
        ["Measure", "Value"],
        [(name, f"{value:.1f}") for name, value in measure_cleaning(data).items()],
    )
