"""Each fault that users have reported of EEG software, in a small file of a real person."""

import json

import pytest

AS_CLEAN = [
    "marked-bad.edf",
    "hyperventilation.edf",
    "marks-short-names.edf",
    "marks-other-language.edf",
    "marks-half-known.edf",
    "marks-as-events.edf",
    "lone-rest-mark.edf",
    "label-style.edf",
    "label-reference.edf",
    "brainvision.vhdr",
    "eeglab.set",
    "mne_raw.fif",
]
REFUSED = {
    "biosemi-banks.edf": "BioSemi",
    "wrong-unit.edf": "--unit uV",
    "mind-monitor-summary.csv": "recording interval to Constant",
}
# The flags; then the channels, samples and rate, and a word of a warning.
INSPECTED = {
    "transposed.csv": (["--rate", 128], (8, 1280, 128), ""),
    "header-rate.txt": ([], (16, 1500, 125), "says 250 Hz"),
    "ragged-daisy.txt": ([], (8, 3000, 250), "8 channels (9-16) were left out: only some rows"),
    "sd-converted.txt": ([], (8, 3000, 250), ""),
}
BIPOLAR, EYES_OPEN = "bipolar.edf", "sub-01_task-eyesopen_eeg.edf"


@pytest.fixture
def analyze(run, data):
    return lambda name, *flags: run("analyze", data / "reported" / name, *flags, "--json").json


def test_every_case_is_here(data):
    cases = json.loads((data / "reported/expected.json").read_text())
    assert set(cases) <= {*AS_CLEAN, *REFUSED, *INSPECTED, BIPOLAR, EYES_OPEN}


@pytest.mark.parametrize("words", [*AS_CLEAN, "wrong-unit.edf --unit uV"])
def test_it_gives_the_result_of_the_clean_file(analyze, words):
    clean, result = analyze("clean.edf"), analyze(*words.split())
    assert result["finding"] == clean["finding"] == "within_reference"
    assert result["indices"]["dar"] == pytest.approx(clean["indices"]["dar"], rel=0.02)
    assert result["quality"]["clean_seconds"] == clean["quality"]["clean_seconds"]


@pytest.mark.parametrize("name", REFUSED)
def test_it_is_refused_with_advice_that_works(run, data, name):
    complaint = run("analyze", data / "reported" / name, status=2).err
    assert REFUSED[name] in complaint
    assert "--rate" not in complaint


@pytest.mark.parametrize("name", INSPECTED)
def test_a_table_has_its_true_shape_and_rate(run, data, name):
    flags, shape, warning = INSPECTED[name]
    found = run("inspect", data / "reported" / name, *flags, "--json").json
    assert (len(found["channels"]), found["samples"], found["rate_hz"]) == shape
    assert found["channels"][7]["first_uv"] == pytest.approx(2.3, abs=0.1)
    assert warning in " ".join(found["warnings"])


def test_a_bipolar_montage_gives_the_finding_of_the_clean_file(analyze):
    assert analyze(BIPOLAR)["finding"] == analyze("clean.edf")["finding"]


def test_a_bids_name_gives_the_state_of_the_eyes(analyze):
    assert analyze(EYES_OPEN)["quality"]["phase"] == "eyes_open"


def test_sockets_can_be_given_their_sites(analyze):
    result = analyze("biosemi-banks.edf", "--channels", "A1=Fp1,B2=Fp2,A13=C3,B18=C4")
    assert result["provenance"]["sites"] == ["Fp1", "C3", "Fp2", "C4"]
