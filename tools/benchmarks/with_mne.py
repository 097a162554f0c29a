"""What a researcher would write: read, filter, and take Welch band powers. Usage: FILE.edf..."""

import json
import sys
from typing import Any

import mne

BANDS_HZ = {"delta": (1, 4), "theta": (4, 8), "alpha": (8, 13), "beta": (13, 30), "gamma": (30, 45)}

mne.set_log_level("ERROR")


def band_powers(raw: Any) -> dict[str, list[float]]:
    spectrum = raw.filter(1, 45).compute_psd("welch", n_fft=round(2 * raw.info["sfreq"]))
    return {
        name: spectrum.get_data(fmin=low_hz, fmax=high_hz).sum(axis=1).tolist()
        for name, (low_hz, high_hz) in BANDS_HZ.items()
    }


if __name__ == "__main__":
    for name in sys.argv[1:]:
        print(json.dumps(band_powers(mne.io.read_raw_edf(name, preload=True))))
