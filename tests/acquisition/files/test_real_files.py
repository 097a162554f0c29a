import json

import mne
import numpy as np
import pytest

import strokebox


def test_every_sample_file_gives_its_expected_values(run, data):
    for name, expected in json.loads((data / "formats/expected.json").read_text()).items():
        found = run("inspect", data / "formats" / name, "--json").json
        assert found["samples"] == expected["samples"], name
        assert found["rate_hz"] == (expected["rate_hz"] or 250), name
        assert found["channels"][0]["first_uv"] == pytest.approx(expected["first_uv"], abs=0.01), (
            name
        )
        # A clinical file's count includes signals that are not EEG.
        assert len(found["channels"]) == expected["signals"] or name.startswith("clinical"), name


def test_every_sample_file_is_analysed_or_refused_by_name(run, data):
    names = list(json.loads((data / "formats/expected.json").read_text()))
    results = run("analyze", *(data / "formats" / name for name in names), "--json", status=2).json
    refused = {
        name: result["error"]
        for name, result in zip(names, results, strict=True)
        if "error" in result
    }
    assert set(refused) == {"openbci_bdf/ganglion_b.bdf"}
    assert "--channels" in refused["openbci_bdf/ganglion_b.bdf"]


@pytest.mark.parametrize(
    "name",
    [
        "formats/clinical/biosemi.bdf",
        "formats/clinical/nihon_kohden_edfplusD.edf",
        "formats/clinical/tuh_REF_labels.edf",
        "imagery/healthy-01.edf",
    ],
)
def test_whole_signals_equal_mnes(data, name):
    ours, theirs = strokebox.read(data / name), mne.io.read_raw(data / name, verbose="error")
    np.testing.assert_allclose(
        ours.signal_uv, theirs.get_data(list(ours.info.labels)) * 1e6, atol=1e-3
    )


def test_alpha_rises_when_the_eyes_close_in_a_real_cyton_recording(data):
    recording = strokebox.read(data / "formats/openbci_gui/v6_8ch.txt")
    closed = strokebox.Recording(recording.info, recording.signal_uv[:, 20 * 250 : 75 * 250])
    assert 8 < strokebox.analyze(closed, eyes="closed").indices.peak_alpha_hz < 13
