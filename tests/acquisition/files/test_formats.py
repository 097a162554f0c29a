"""BrainVision, EEGLAB, FIF and BIDS, as MNE, mne-bids and SciPy write them."""

import gzip
import shutil
import subprocess
import sys

import mne
import mne_bids
import numpy as np
import pytest
import scipy.io

import strokebox
from strokebox.acquisition.files import limits

SIGNAL_UV = np.random.default_rng(0).normal(0, 20, (4, 1280))
NAMES = ["C3", "C4", "O1", "EOG"]
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning", "ignore::FutureWarning")


@pytest.fixture(autouse=True)
def quiet():
    with mne.use_log_level("error"):
        yield


def write(path, scale=1e-6, bads=(), mark="Yeux fermés"):
    info = mne.create_info(NAMES, 128, ["eeg", "eeg", "eeg", "eog"])
    info["bads"] = list(bads)
    raw = mne.io.RawArray(SIGNAL_UV * scale, info, first_samp=640 if "fif" in path.name else 0)
    raw.set_annotations(mne.Annotations([2], [3], [mark]))
    raw.save(path) if "fif" in path.name else raw.export(path)
    return path


def assert_whole(recording):
    np.testing.assert_allclose(recording.signal_uv, SIGNAL_UV[:3], atol=1e-3)
    assert recording.annotations == (strokebox.Annotation(2, 3, "Yeux fermés"),)
    assert recording.info.rate_hz == 128


@pytest.mark.parametrize("name", ["a.vhdr", "a.set", "a_raw.fif", "a_raw.fif.gz"])
def test_each_format_is_read_whole_whatever_its_name(tmp_path, name):
    assert_whole(strokebox.read(write(tmp_path / name)))
    assert_whole(strokebox.read((tmp_path / name).rename(tmp_path / "renamed.bin")))


@pytest.mark.parametrize("name", ["a.vhdr", "a.set", "a_raw.fif"])
def test_a_wrong_unit_is_named_and_the_advice_works(tmp_path, name):
    unit, scale = ("uV", 1) if "fif" in name else ("V", 1e-12)
    path = write(tmp_path / name, scale)
    with pytest.raises(strokebox.InputError, match=f"--unit {unit}"):
        strokebox.read(path)
    assert_whole(strokebox.read(path, unit=unit))


@pytest.mark.parametrize("name", ["a.vhdr", "a.set", "a_raw.fif"])
def test_the_limits_hold_and_a_missing_extra_or_damage_is_named(tmp_path, monkeypatch, name):
    path = write(tmp_path / name)
    with monkeypatch.context() as patch:
        patch.setattr(limits, "MOST_VALUES", 3000)
        patch.setattr(mne.io.BaseRaw, "get_data", None)
        with pytest.raises(strokebox.InputError, match="limit is 3,000"):
            strokebox.read(path)
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "mne", None)
        with pytest.raises(strokebox.InputError, match=r"pip install '\.\[formats\]'"):
            strokebox.read(path)
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(strokebox.InputError, match="again"):
        strokebox.read(path)


def test_a_compressed_matlab_file_is_measured_before_it_is_unpacked(tmp_path, monkeypatch):
    scipy.io.savemat(path := tmp_path / "a.set", {"EEG": np.zeros(10**5)}, do_compression=True)
    monkeypatch.setattr(limits, "MOST_BYTES", 10**5)
    monkeypatch.setattr(scipy.io, "loadmat", None)
    assert path.stat().st_size < 10**4
    with pytest.raises(strokebox.InputError, match="larger than the limit"):
        strokebox.read(path)


def test_another_matlab_file_is_told_from_eeglab(tmp_path):
    scipy.io.savemat(path := tmp_path / "a.mat", {"signal": SIGNAL_UV})
    with pytest.raises(
        strokebox.InputError, match=r"plain MATLAB array of 4 channels.*--rate and --ch"
    ):
        strokebox.read(path)


def test_a_bad_channel_of_a_fif_is_left_out(tmp_path):
    assert strokebox.read(write(tmp_path / "a_raw.fif", bads=["C4"])).info.sites == (
        "C3",
        None,
        "O1",
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_brainvision_survives_an_editor_and_a_renaming(tmp_path, encoding):
    write(tmp_path / "a.vhdr")
    for ending in ("vhdr", "vmrk"):
        text = (tmp_path / f"a.{ending}").read_text().replace("7812.5", "7812,5")
        (tmp_path / f"b.{ending}").write_text(text, encoding, newline="\r\n")
        (tmp_path / f"a.{ending}").unlink()
    (tmp_path / "a.eeg").rename(tmp_path / "b.EEG")
    assert_whole(strokebox.read(tmp_path / "b.vhdr"))


def test_a_missing_part_of_a_brainvision_recording_is_named(tmp_path):
    path = write(tmp_path / "a.vhdr")
    with pytest.raises(strokebox.InputError, match=r"Open a\.vhdr"):
        strokebox.read(tmp_path / "a.eeg")
    (tmp_path / "a.vmrk").unlink()
    assert "no marks" in strokebox.read(path).warnings[0]
    (tmp_path / "a.eeg").unlink()
    with pytest.raises(strokebox.InputError, match=r"Put a\.eeg beside it"):
        strokebox.read(path)


def test_an_edf_loads_nothing_of_the_other_formats(tmp_path):
    code = (
        "import strokebox, sys; strokebox.analyze(strokebox.read(sys.argv[1])); print(*sys.modules)"
    )
    loaded = subprocess.check_output(
        [sys.executable, "-c", code, write(tmp_path / "a.edf", mark="EC")], text=True
    )
    parts = {part for name in loaded.split() for part in name.split(".")}
    assert "edfio" in parts
    assert not parts & {"mne", "scipy", "h5py", "pymatreader", "via_mne", "bids", "unicodedata"}


def add_to_bids(root, source, subject, file_format, bads=()):
    raw = mne.io.read_raw(source, preload=True)
    raw.info["bads"] = list(bads)
    where = mne_bids.BIDSPath(subject, "1", "rest", root=root, datatype="eeg")
    return mne_bids.write_raw_bids(raw, where, format=file_format, allow_preload=True).fpath


@pytest.mark.parametrize("file_format", ["EDF", "BDF", "BrainVision", "EEGLAB"])
def test_a_bids_set_gives_the_results_of_the_files_it_was_made_from(
    run, data, tmp_path, file_format
):
    names = ["marked-bad.edf", "marks-other-language.edf", "hyperventilation.edf"]
    sources = [data / "reported" / name for name in names]
    for number, source in enumerate(sources):
        add_to_bids(tmp_path / "set", source, str(number), file_format)
    results = run("analyze", tmp_path / "set", "--json").json
    for result, expected in zip(results, run("analyze", *sources, "--json").json, strict=True):
        for name in ("finding", "side", "quality", "warnings"):
            assert result[name] == expected[name]
        assert result["indices"]["dar"] == pytest.approx(expected["indices"]["dar"], rel=1e-3)


def test_a_bids_folder_gives_bad_channels_ages_and_what_was_skipped(run, data, tmp_path):
    root = tmp_path / "set"
    file = add_to_bids(root, data / "reported/clean.edf", "a", "EDF", bads=["T7"])
    (root / "participants.tsv").write_text("participant_id\tAge\nsub-a\t89+\nsub-b\t50\n")
    (file.parent / "sub-a_task-x_eeg.cnt").touch()
    (root / "derivatives").mkdir()
    shutil.copy(file, root / "derivatives")
    result, *skipped = run("analyze", root, "--json").json
    assert "T7" not in result["provenance"]["sites"]
    assert sorted(entry["file"].rpartition("/")[2] for entry in skipped if entry["skipped"]) == [
        "derivatives",
        "sub-a_task-x_eeg.cnt",
        "sub-b",
    ]
    assert strokebox.read(file).age_years == 89
    assert "is a folder" in run("import", root, "--patient", "ana", status=2).err


def test_events_are_inherited_and_correct_the_files_own_marks(tmp_path):
    (folder := tmp_path / "sub-1/eeg").mkdir(parents=True)
    packed = gzip.compress(write(tmp_path / "a.edf").read_bytes())
    (path := folder / "sub-1_task-rest_eeg.edf.gz").write_bytes(packed)
    (tmp_path / "task-other_events.tsv").write_text("onset\tduration\ttrial_type\n0\t1\tHV\n")
    events = tmp_path / "task-rest_events.tsv"
    events.write_text("Onset;Duration;Trial type;value\n2,0;n/a;EO;7\n", "utf-16")
    assert strokebox.read(path).annotations == (strokebox.Annotation(2, 0, "EO"),)
    events.write_text("onset\tduration\ttrial_type\nsoon\t1\tEO\n")
    with pytest.raises(strokebox.InputError, match="line 2: the onset"):
        strokebox.read(path)
