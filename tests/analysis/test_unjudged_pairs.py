"""Too few of the Emotiv reference's people have P7-P8 for the finding to use it."""

from dataclasses import replace

import numpy as np
import pytest

import strokebox


@pytest.mark.parametrize(("site", "sign"), [("P7", -1), ("P8", 1)])
def test_slow_waves_at_one_site_show_at_its_pair_with_their_side(data, site, sign):
    recording = strokebox.read(data / "emotiv-rest/control-12.edf")
    times_s = np.arange(recording.signal_uv.shape[1]) / recording.info.rate_hz
    signal_uv = recording.signal_uv.copy()
    for frequency_hz in (1.7, 2.9, 4.6, 6.1):
        signal_uv[recording.info.sites.index(site)] += 8 * np.sin(
            2 * np.pi * frequency_hz * times_s
        )
    before = strokebox.analyze(recording).reference.z_by_pair
    after = strokebox.analyze(replace(recording, signal_uv=signal_uv)).reference.z_by_pair
    assert abs(before["P7-P8"]) < 2
    assert sign * (after["P7-P8"] - before["P7-P8"]) > 0.5
    assert max(after, key=lambda pair: abs(after[pair] - before[pair])) == "P7-P8"
