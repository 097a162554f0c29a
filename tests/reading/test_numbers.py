"""The table, the transforms and the conversions, against PyWavelets and MNE."""

import csv
import re
import subprocess
import sys
from dataclasses import replace
from datetime import UTC, datetime

import mne
import numpy as np
import pytest
import pywt

import strokebox
from strokebox.analysis.signal.features import extract_features
from strokebox.core.recording import Annotation
from strokebox.core.sides import BrainSide
from strokebox.core.sites import mirror_pairs
from strokebox.simulation.lesion import Lesion
from support.needs import ROOT
from support.recordings import simulate, store, with_signal

BANDS = [f"{band}_uv2" for band in ("delta", "theta", "alpha", "beta", "gamma")]


def by_site(table, names):
    """Return (names, sites, frames)."""
    return np.array([table[name].reshape(len(set(table["site"])), -1) for name in names])


@pytest.mark.parametrize("montage", ["recorded", "average", "side"])
@pytest.mark.parametrize("pattern", ["emotiv-rest/control-06", "adult-rest/*", "clinical-rest/*"])
def test_band_powers_are_within_1_percent_of_pywavelets(data, pattern, montage):
    recording = strokebox.read(min(data.glob(f"{pattern}.edf")))
    table = strokebox.feature_table(recording, montage=montage)
    features = extract_features(recording)
    sites, signal_uv = features.sites, features.signal_uv()
    sides = [list(map(sites.index, side)) for side in zip(*mirror_pairs(sites), strict=True)]
    paired = sides[0] + sides[1]
    for rows in {"recorded": [], "average": [paired], "side": sides}[montage]:
        signal_uv[rows] -= signal_uv[rows].mean(axis=0)
    bands = pywt.wavedec(signal_uv, "db4", "periodization", 4)
    shape = (len(sites), len(features), -1)
    theirs = np.array([(band**2).reshape(shape).sum(axis=-1) / 256 for band in bands])
    # PyWavelets wraps the ends around. The mean is of all pairs only while all are clean.
    whole = by_site(table, ["clean"])[0, paired].all(axis=0) | (montage == "recorded")
    whole[[0, -1]] = False
    assert whole.sum() > 20
    ours = by_site(table, BANDS)
    np.testing.assert_allclose(ours[:, paired][..., whole], theirs[:, paired][..., whole], 0.01)


def test_a_tone_has_its_own_power_in_square_microvolts():
    recording = simulate(rate_hz=250)
    tone_uv = np.tile(20 * np.sin(2 * np.pi * 11.3 * np.arange(recording.samples) / 250), (8, 1))
    table = strokebox.feature_table(with_signal(recording, tone_uv), montage="recorded")
    power = np.median(by_site(table, BANDS), axis=(1, 2))
    assert (power.sum(), power.argmax()) == (pytest.approx(200, rel=0.02), 2)


def test_the_midline_is_free_of_the_reference_in_the_side_montage():
    recording = simulate(sites=("F3", "F4", "C3", "C4", "Cz"))
    shared_uv = 20 * np.sin(np.arange(recording.samples) / 8)
    plain, shifted = (
        strokebox.feature_table(with_signal(recording, recording.signal_uv + added), montage="side")
        for added in (0, shared_uv)
    )
    assert shifted["delta_uv2"] == pytest.approx(plain["delta_uv2"], rel=0.01)


def test_each_row_says_why_it_is_not_clean():
    recording = simulate()
    recording.signal_uv[2, 11 * 128 : 11 * 128 + 40] -= 400  # C3
    marks = (*recording.annotations, Annotation(30.5, 3, "BAD_cable"))
    table = strokebox.feature_table(replace(recording, annotations=marks))
    columns = (table[name][~table["clean"]].tolist() for name in ("site", "start_s", "problem"))
    assert {row for row in zip(*columns, strict=True) if row[0] in ("C3", "C4")} == {
        ("C3", 10, "movement"),
        ("C4", 10, "dropped"),
        *((site, start_s, "left_out") for site in ("C3", "C4") for start_s in (30, 32)),
    }


def test_the_command_writes_the_same_table_for_each_good_file(run, data, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    first, second = sorted(data.glob("clinical-rest/*.edf"))[:2]
    (tmp_path / "=1+1.edf").symlink_to(first)
    (tmp_path / "bad.edf").write_text("nothing")
    for _ in range(2):
        ran = run(
            "analyze", "=1+1.edf", "bad.edf", second, "--features", "out.csv", "--json", status=2
        )
        assert (len(ran.json), "replaced" in ran.err) == (3, False)
    with (tmp_path / "out.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    assert list(rows[0])[:9] == ["file", "site", "start_s", "clean", *BANDS]
    assert {row["file"] for row in rows} == {"'=1+1.edf", str(second)}
    table = strokebox.feature_table(strokebox.read(second))
    rows = [row for row in rows if row["file"] == str(second)]
    assert [float(row["theta_uv2"]) for row in rows] == pytest.approx(table["theta_uv2"], rel=1e-5)
    assert [row["clean"] == "True" for row in rows] == table["clean"].tolist()
    assert "some other file" in run("analyze", second, "--features", "bad.edf", status=2).err
    assert "recording itself" in run("analyze", "bad.edf", "--features", "bad.edf", status=2).err
    assert "--features" in run("analyze", second, "--montage", "side", status=2).err


@pytest.mark.parametrize("wavelet", ["db4", "sym2"])
def test_the_transforms_are_those_of_pywavelets_in_microvolts(data, wavelet):
    signal_uv = strokebox.read(min(data.glob("adult-rest/*.edf"))).signal_uv[:3, :1024]
    theirs = pywt.wavedec(signal_uv, wavelet, "periodization", 4)
    for ours, expected in zip(strokebox.dwt(signal_uv, wavelet), theirs, strict=True):
        np.testing.assert_allclose(ours, expected, atol=0.06)
    nodes = pywt.WaveletPacket(signal_uv, wavelet, "periodization", 6).get_level(6, "freq")
    expected = np.stack([node.data for node in nodes], axis=1)
    np.testing.assert_allclose(strokebox.wavelet_packet(signal_uv, wavelet), expected, atol=0.08)
    assert strokebox.dwt(signal_uv[0].astype(int).tolist(), levels=1)[1].shape == (512,)


@pytest.mark.parametrize("transform", [strokebox.dwt, strokebox.wavelet_packet])
@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ((np.ones(100),), "multiple of"),
        (([],), "there are 0"),
        ((3.0,), "there are 0"),
        ((np.full(64, np.nan),), "NaN"),
        ((np.full(64, 2e-5),), "volts"),
        ((np.full(64, 1e8),), "overflow"),
        ((np.ones(64, complex),), "array of microvolts"),
        (("eeg.edf",), "array of microvolts"),
        (([[1, 2], [3]],), "one length"),
        ((np.ones(64), "haar"), "'db4' or 'sym2'"),
        ((np.ones(64), "db4", 0), "from 1 to 12"),
        ((np.ones(64), "db4", 2.5), "from 1 to 12"),
    ],
)
def test_a_transform_names_what_is_wrong(transform, arguments, complaint):
    with pytest.raises(strokebox.InputError, match=complaint):
        transform(*arguments)


@pytest.mark.parametrize(
    ("call", "complaint"),
    [
        (lambda one: strokebox.feature_table(one.signal_uv), "not ndarray"),
        (lambda one: strokebox.feature_table(one, montage="bipolar"), "'side'"),
        (lambda one: strokebox.feature_table(with_signal(one, one.signal_uv[:, :99])), "2 s"),
        (lambda one: strokebox.analyze(replace(one, annotations=[(0, 60, "rest")])), "Annotation"),
        (lambda one: strokebox.analyze(one, age_years="old"), "age_years"),
        (lambda one: strokebox.analyze(one, marks=["S1"]), "marks must"),
        (lambda one: strokebox.analyze(one, protocol=3), "protocol must"),
        (lambda one: strokebox.analyze(strokebox.to_mne(one)), "from_mne"),
        (lambda one: strokebox.to_mne(None), "Recording"),
        (lambda one: strokebox.from_mne(one), "continuous MNE Raw"),
        (lambda one: strokebox.from_mne(strokebox.to_mne(one), channels=[1]), "list of names"),
        (lambda one: strokebox.from_mne(strokebox.to_mne(one).rescale(1e6)), "must be in volts"),
        (lambda one: strokebox.feature_table(with_signal(one, one.signal_uv / 1e6)), "volts"),
        (lambda one: strokebox.analyze(replace(one, annotations=None)), "Annotation"),
        (lambda one: strokebox.analyze(replace(one, cues=[Annotation(np.nan, 1, "")])), "nan"),
        (lambda one: replace(one, info="x"), "SignalInfo"),
        (lambda one: strokebox.to_mne(replace(one, started_at="today")), "datetime"),
        (lambda one: strokebox.read("a.edf", channels="F3,F4"), "list of names"),
        (lambda one: strokebox.read(None), "must be a path"),
        (lambda one: strokebox.read("a.edf", rate_hz="250"), "must be a number"),
    ],
)
def test_bad_input_raises_input_error(call, complaint):
    with pytest.raises(strokebox.InputError, match=complaint):
        call(simulate())


@pytest.mark.parametrize("folder", ["emotiv-rest", "clinical-rest", "imagery"])
def test_mnes_own_reading_of_a_file_gives_our_result(data, folder):
    path = min(data.glob(f"{folder}/*.edf"))
    ours = strokebox.read(path)
    theirs = strokebox.from_mne(mne.io.read_raw_edf(path, verbose="error"))
    np.testing.assert_allclose(theirs.signal_uv, ours.signal_uv, atol=1e-6)
    assert (theirs.info.sites, theirs.info.device) == (ours.info.sites, ours.info.device)
    assert theirs.started_at is None or theirs.started_at.tzinfo is None  # EDF has no zone
    assert strokebox.analyze(theirs).quality == strokebox.analyze(ours).quality


def test_a_recording_goes_to_mne_and_back_whole():
    recording = simulate(emulated=True, lesion=Lesion(BrainSide.LEFT))
    recording.signal_uv[:, 128:192] = np.nan
    started_at = datetime(2026, 3, 2, 8, 30, tzinfo=UTC)
    recording = replace(recording, started_at=started_at, cues=(Annotation(0, 9, "Sleep well"),))
    raw = strokebox.to_mne(recording)
    assert raw.get_data("C3")[0, 0] == pytest.approx(recording.signal_uv[2, 0] / 1e6)
    assert raw.info["chs"][2]["loc"][0] < 0  # C3 is on the left
    assert np.isfinite(raw.get_data()).all()
    back = strokebox.from_mne(raw)
    np.testing.assert_allclose(back.signal_uv, recording.signal_uv)
    assert (back.annotations, back.cues) == (recording.annotations, recording.cues)
    assert (back.info.device, back.info.emulated, back.started_at) == ("cyton", True, started_at)
    assert strokebox.analyze(back).side == "left"


def test_a_cropped_raw_keeps_its_times_and_loses_its_bad_channels():
    raw = strokebox.to_mne(simulate("screening")).crop(100)
    raw.info["bads"] = ["O1"]
    before = raw.get_data().copy()
    recording = strokebox.from_mne(raw)
    assert recording.annotations[-1] == Annotation(20, 60, "eyes_closed")
    assert "O1" not in recording.info.sites
    np.testing.assert_array_equal(raw.get_data(), before)


def test_an_edf_marks_what_was_rejected_and_reads_back_the_same(run, database, clock, tmp_path):
    recording = simulate()
    recording.signal_uv[2, 11 * 128 : 11 * 128 + 40] -= 400  # C3
    recording.signal_uv[5] = 0  # P8
    store(database, clock, recording=recording)
    run("export", "-o", path := tmp_path / "session.edf")
    marks = mne.io.read_raw_edf(path, verbose="error").annotations
    assert set(
        zip(marks.onset, marks.duration, marks.description, marks.ch_names, strict=True)
    ) == {
        (0, 60, "eyes_closed", ()),
        (0, 60, "unused_gate_flat", ("P8",)),
        (10, 2, "BAD_gate_movement", ("C3",)),
    }
    again, stored = (run(*words, "--json").json for words in (("analyze", path), ("show",)))
    assert again["quality"] == stored["quality"]
    assert not any("marks" in warning for warning in again["warnings"])
    by_mne = strokebox.analyze(strokebox.from_mne(mne.io.read_raw_edf(path, verbose="error")))
    assert by_mne.to_dict()["quality"] == stored["quality"]


def test_a_csv_keeps_its_cues_and_its_headset_under_tidied_titles(run, database, clock, tmp_path):
    store(database, clock, recording=replace(simulate(), cues=(Annotation(0, 9, "=Sit, still"),)))
    run("export", "-o", path := tmp_path / "session.csv")
    path.write_text(path.read_text().replace("strokebox_", "Strokebox "))
    again = strokebox.read(path)
    assert (again.cues, again.info.device) == ((Annotation(0, 9, "'=Sit still"),), "cyton")


def test_an_emulated_recording_stays_so_in_a_file_that_mne_saves(tmp_path):
    strokebox.to_mne(simulate(emulated=True)).save(tmp_path / "raw.fif", verbose="error")
    info = strokebox.read(tmp_path / "raw.fif").info
    assert (info.emulated, info.device) == (True, "cyton")


def test_another_systems_left_and_right_are_no_movement_until_someone_says_so():
    marks = (Annotation(0, 40, "rest"), Annotation(40, 20, "button_left"))
    recording = replace(simulate(), annotations=marks)
    assert strokebox.analyze(recording).movement is None
    named = strokebox.analyze(recording, marks={"button_left": "press_left"})
    assert list(named.movement.tasks) == ["press_left"]


def test_the_manuals_page_runs_from_a_file_to_the_boxs_own_indices_and_a_plot(data, tmp_path):
    path = min(data.glob("emotiv-rest/*.edf"))
    (tmp_path / "recording.edf").symlink_to(path)
    code = re.findall(r"```python\n(.*?)```", (ROOT / "docs/numbers.md").read_text(), re.DOTALL)
    ran = subprocess.run(
        [sys.executable, "-c", "\n".join(code)], cwd=tmp_path, capture_output=True, text=True
    )
    assert ran.returncode == 0, ran.stderr
    indices = strokebox.analyze(strokebox.read(path)).indices
    assert f"DAR {indices.dar:.2f}, DTABR {indices.dtabr:.2f}" in ran.stdout
    for band, share in indices.relative_power.items():
        assert f"{band}: {share:.0%}, asymmetry {indices.asymmetry[band]:+.2f}" in ran.stdout
    assert (tmp_path / "bands.png").read_bytes().startswith(b"\x89PNG")
