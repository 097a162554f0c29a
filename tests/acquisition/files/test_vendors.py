"""The vendors' formats, XDF and plain MATLAB arrays, and the names of those that are not read."""

import sys
from datetime import datetime

import mne
import numpy as np
import pytest
import scipy.io

import strokebox
from strokebox.acquisition.files import formats, vendors
from support import file_writers as writers
from support.file_faults import person
from support.file_writers import WRITERS, write

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
SITES = ["Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2"]


def refusal(path, **options):
    with pytest.raises(strokebox.InputError) as caught:
        strokebox.read(path, **options)
    return str(caught.value)


@pytest.mark.parametrize("name", WRITERS)
def test_each_site_has_its_own_microvolts_whole_or_in_part(tmp_path, name):
    draft = person("left")
    path = write(draft, tmp_path, name)
    whole, part = strokebox.read(path), strokebox.read(path, start_s=10.5, duration_s=20)
    assert (list(whole.info.sites), whole.info.rate_hz, whole.info.flaws) == (SITES, 250, ())
    np.testing.assert_allclose(whole.signal_uv, draft.signal_uv, atol=0.06)
    np.testing.assert_array_equal(part.signal_uv, whole.signal_uv[:, 2625:7625])


@pytest.mark.parametrize("name", ["a.lay", "a.EEG", "a.xdf", "a.cnt", "a.gdf"])
def test_marks_keep_their_times(tmp_path, name):
    texts = {"a.cnt": ("1", "2"), "a.gdf": ("276", "277")}.get(name, ("Mata terbuka", "閉眼"))
    draft = person(marks=[(0, 0, texts[0]), (10, 0, texts[1])])
    meanings = {"1": "eyes_open", "2": "eyes_closed"} if name == "a.cnt" else {}
    result = strokebox.analyze(strokebox.read(write(draft, tmp_path, name)), marks=meanings)
    assert (result.quality.phase, result.quality.seconds) == ("eyes_closed", 34)


@pytest.mark.parametrize("name", ["a.edf", "a.lay", "a.data", "a.gdf"])
def test_a_date_is_the_wall_clocks(tmp_path, name):
    started_at = strokebox.read(write(person(), tmp_path, name), start_s=30).started_at
    assert started_at == datetime.fromisoformat("2024-03-02 10:21:00")


@pytest.mark.parametrize("name", ["a.lay", "a.EEG", "a.xdf", "a.cnt", "a.gdf", "a.data", "a.mat"])
def test_damage_and_a_missing_extra_are_named(tmp_path, monkeypatch, name):
    path = write(person(), tmp_path, name)
    with monkeypatch.context() as patch:
        for library in ("mne", "pyxdf", "scipy.io"):
            patch.setitem(sys.modules, library, None)
        assert "pip install '.[formats]'" in refusal(path)
    path.write_bytes(path.read_bytes()[: 0 if name == "a.data" else 140])
    assert "again" in refusal(path)


def test_a_real_nihon_kohden_file_equals_its_edf_export(data):
    ours, twin = (
        strokebox.read(data / f"reported-more/nihon-kohden/MB0400FU.{end}")
        for end in ("EEG", "EDF")
    )
    assert (ours.info.rate_hz, ours.info.sites[:2]) == (200, ("Fp2", "Fp1"))
    assert ours.info.sites == twin.info.sites[:19]
    np.testing.assert_allclose(ours.signal_uv, twin.signal_uv[:19], atol=1)


def test_nihon_kohden_names_no_side_without_its_labels(tmp_path):
    sites = ["Fp2", "Fp1", "F4", "F3", "C4", "C3", "P4", "P3"]
    path = write(person("left", sites=sites), tmp_path, "a.EEG")
    for part in list(tmp_path.glob("a.*")):
        part.rename(part.with_name(part.name.lower()))
    path = tmp_path / "a.eeg"
    assert strokebox.analyze(strokebox.read(path)).side == "left"
    assert "Open a.eeg" in refusal(tmp_path / "a.log")
    (tmp_path / "a.21e").unlink()
    result = strokebox.analyze(strokebox.read(path))
    assert (result.finding, result.side, result.indices) == ("not_measurable", None, None)
    assert ".21E file is missing" in result.warnings[0]
    assert "Refer urgently" in result.warnings[-1]


@pytest.mark.parametrize(("dtype", "bits"), [("<i2", 16), ("<i4", 32)])
@pytest.mark.parametrize("stated", [0, 777])
def test_neuroscan_with_a_wrong_count_of_samples(tmp_path, dtype, bits, stated):
    recording = strokebox.read(writers.neuroscan(person(), tmp_path / "a.cnt", dtype, stated))
    np.testing.assert_allclose(recording.signal_uv, person().signal_uv, atol=0.06)
    assert f"{bits} bits fit" in recording.warnings[0]


def test_persyst_marks_a_pause_and_points_to_its_header(tmp_path):
    path = write(person(), tmp_path, "a.lay")
    path.write_text(path.read_text() + "[SampleTimes]\n0=900.0\n2500=910.0\n5000=990.0\n")
    assert strokebox.read(path).annotations == (strokebox.Annotation(20, 0, "boundary"),)
    assert "Open a.lay" in refusal(tmp_path / "a.dat")
    path.write_text(path.read_text().replace("Interleaved", "EDF"))
    assert "only points to" in refusal(path)


def test_xdf_keeps_a_gap_and_will_not_choose_between_two_people(run, tmp_path):
    times_s = np.arange(11_000) / 250 + 3 * (np.arange(11_000) >= 5000)
    gaze = writers.xdf_stream(3, "Gaze", 60, ["x"], [5000], [b"\0" * 4])
    path = writers.xdf(person(marks=[(30, 0, "EO")]), tmp_path / "a.xdf", times_s, gaze)
    recording = strokebox.read(path)
    assert (recording.seconds, recording.annotations[0].onset_s) == (47, 30)
    assert np.isnan(recording.signal_uv[:, 5000:5750]).all()
    assert "Ignored: Stream Gaze 3." in run("inspect", path).out
    other = writers.xdf_stream(3, "EEG", 250, SITES, [5000], [b"\0" * 32])
    assert "(EEG 2, EEG 3)" in refusal(writers.xdf(person(), path, more=other))


@pytest.mark.parametrize("turn", [np.asarray, np.transpose])
def test_a_plain_matlab_array_needs_its_rate_and_sites(tmp_path, turn):
    signal_uv = person().signal_uv
    scipy.io.savemat(path := tmp_path / "a.mat", {"x": turn(signal_uv), "t": np.arange(11_000)})
    assert "plain MATLAB array of 8 channels" in refusal(path)
    assert "--rate" in refusal(path, channels=SITES)
    recording = strokebox.read(path, rate_hz=250, channels=SITES)
    np.testing.assert_array_equal(recording.signal_uv, signal_uv)
    scipy.io.savemat(path, {"before": signal_uv, "after": signal_uv})
    assert "several arrays of samples (before, after)" in refusal(path, channels=SITES)


def test_a_trigger_channel_of_a_raw_gives_marks():
    pulses = np.zeros((1, 11_000))
    pulses[0, 2500:2505] = 7
    info = mne.create_info([*SITES, "STI 014"], 250, ["eeg"] * 8 + ["stim"])
    raw = mne.io.RawArray(np.vstack([person().signal_uv / 1e6, pulses]), info, verbose="error")
    assert strokebox.from_mne(raw).annotations == (strokebox.Annotation(10, 0.02, "7"),)


@pytest.mark.parametrize(
    ("name", "start", "words"),
    [
        ("a.e", b"\1", "NicoletOne"),
        ("a.bin", b"* MICROMED  Brain-Quick", "Micromed"),
        ("a.erd", b"\1", "NeuroWorks"),
        ("a.cnt", b"RIFF", "ANT Neuro"),
        ("a.eeg", b"\1", "Mitsar"),
    ],
)
def test_a_format_that_is_not_read_is_named_with_the_way_out(tmp_path, name, start, words):
    (path := tmp_path / name).write_bytes(start + bytes(range(256)) * 4 + bytes(8))
    assert words in refusal(path)
    assert "export it as EDF" in refusal(path)


def test_a_folder_gives_each_recording_once(run, tmp_path):
    (folder := tmp_path / "ward").mkdir()
    names = ["a.EEG", "b.lay", "c.data", "d.vhdr", "e.cnt", "f.gdf", "g.xdf"]
    for name in names:
        WRITERS[f"a{name[1:]}"](person("right"), folder / name)
    found = run("analyze", folder, "--json").json
    assert [(one["file"], one["side"]) for one in found] == [
        (str(folder / name), "right") for name in names
    ]


def test_one_new_file_adds_a_format(tmp_path, monkeypatch, request):
    (tmp_path / "numbers.py").write_text(
        """
import numpy as np
from strokebox.acquisition.files.arrays import take_array
from strokebox.acquisition.files.contents import Format

def _read(file, options):
    values = np.frombuffer(file.stream.read()[4:]).reshape(8, -1)
    return take_array("numbers", values, (), (), options)

FORMAT = Format(lambda file: file.head.startswith(b"NUMS"), _read)
"""
    )
    monkeypatch.setattr(vendors, "__path__", [*vendors.__path__, str(tmp_path)])
    formats._vendors_formats.cache_clear()
    request.addfinalizer(formats._vendors_formats.cache_clear)
    (path := tmp_path / "a.bin").write_bytes(b"NUMS" + person("left").signal_uv.tobytes())
    result = strokebox.analyze(strokebox.read(path, rate_hz=250, channels=SITES))
    assert (result.provenance.source, result.side) == ("numbers", "left")
