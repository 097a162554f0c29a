import gzip
import io
from contextlib import suppress

import edfio
import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import strokebox
from strokebox.acquisition.files.edf.export import encode_edf
from strokebox.core.sites import TEN_TWENTY
from support.recordings import simulate

SIGNAL_UV = np.random.default_rng(0).normal(0, 20, (2, 512)).clip(-99, 99)


def edf(labels=("C3", "C4"), unit="uV", scale=1.0, annotations=None):
    limits = (-100 * scale, 100 * scale)
    signals = [
        edfio.EdfSignal(
            SIGNAL_UV[row % 2] * scale,
            128,
            label=label,
            physical_dimension=unit,
            physical_range=limits,
        )
        for row, label in enumerate(labels)
    ]
    edfio.Edf(signals, annotations=annotations).write(content := io.BytesIO())
    return content.getvalue()


def patched(content, at, text):
    return content[:at] + text + content[at + len(text) :]


@pytest.fixture
def read(tmp_path):
    def read_content(content, **options):
        (path := tmp_path / "recording.dat").write_bytes(content)
        return strokebox.read(path, **options)

    return read_content


@pytest.mark.parametrize(
    ("labels", "sites"),
    [
        (["EEG FP1-REF", "EEG FP2-REF", "EKG1", "Status"], ("Fp1", "Fp2")),
        (["C3..", "Fc5.", "T3", "t6"], ("C3", "FC5", "T7", "P8")),
        (["EEG.AF3", "EEG.AF4", "CQ_AF3"], ("AF3", "AF4")),
        (["P3-Pz", "P4-Pz", "O1-Pz"], ("P3", "P4", "O1")),
        (["C3-A2", "C4-A1"], ("C3", "C4")),
        (["C3", "C4", "C3"], ("C3", "C4", None)),
    ],
)
def test_labels_are_read_as_systems_write_them(read, labels, sites):
    assert read(edf(labels)).info.sites == sites


def test_a_bipolar_montage_of_one_side_is_refused_by_name(read):
    with pytest.raises(strokebox.InputError, match="bipolar"):
        read(edf(["Fp1-F7", "F7-T7", "T7-P7"]))


@pytest.mark.parametrize(("unit", "scale"), [("uV", 1), ("mV", 1e-3), ("V", 1e-6), ("", 1e-6)])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_any_unit_becomes_microvolts(read, unit, scale, pack):
    np.testing.assert_allclose(
        read(pack(edf(unit=unit, scale=scale))).signal_uv, SIGNAL_UV, atol=0.01
    )


@pytest.mark.parametrize(
    ("damage", "samples", "warning"),
    [
        (lambda content: patched(content, 236, b"-1      "), 512, "never closed"),
        (lambda content: patched(content, 236, b"0       "), 512, "promises 0"),
        (lambda content: patched(content, 236, b"99999999"), 512, "promises 99999999"),
        (lambda content: content[:-10], 384, "cut off"),
        (lambda content: content[:768].replace(b" ", b"\0") + content[768:], 512, "NUL"),
        (lambda content: patched(content, 256 + 128 * 2 + 8, b"-32768  "), 512, "C4 is blank"),
    ],
)
def test_a_damaged_but_usable_file_opens_with_a_warning(read, damage, samples, warning):
    recording = read(damage(edf()))
    np.testing.assert_allclose(recording.signal_uv[0], SIGNAL_UV[0, :samples], atol=0.01)
    assert warning in " ".join(recording.warnings)


def test_a_discontinuous_file_keeps_its_gap(read):
    content = edf(annotations=[]).replace(b"EDF+C", b"EDF+D").replace(b"+3\x14\x14", b"+8\x14\x14")
    signal_uv = read(content).signal_uv
    assert np.isnan(signal_uv[:, 384:1024]).all()
    np.testing.assert_allclose(signal_uv[:, 1024:], SIGNAL_UV[:, 384:], atol=0.01)


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (b"", "empty"),
        (b"PK\x03\x04 and so on", "workbook"),
        (edf()[:300], "ends inside its header"),
        (patched(edf(), 252, b"9999"), "limit is 512"),
        (patched(edf(), 256 + 216 * 2, b"99999999"), "before its first whole record"),
        (patched(edf(), 244, b"99999   "), "outside the supported 64"),
        (gzip.compress(edf())[:-200], "compression is damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_read_says_why(read, content, complaint):
    with pytest.raises(strokebox.InputError, match=complaint):
        read(content)


@settings(max_examples=400)
@given(
    st.integers(0, 1023),
    st.binary(min_size=1, max_size=8)
    | st.sampled_from([b"-1", b"0 ", b"1e99", b"nan", b"0.0001", b"9999999"]),
)
def test_no_damage_to_a_header_crashes(read, at, junk):
    with suppress(strokebox.InputError):
        recording = read(
            patched(edf(annotations=[edfio.EdfAnnotation(0, 4, "eyes_closed")]), at, junk)
        )
        assert strokebox.analyze(recording).finding == "not_measurable"


@pytest.mark.parametrize("ending", ["edf", "bdf"])
def test_an_export_opens_in_mne_with_its_phases_and_gaps(tmp_path, ending):
    recording = simulate("screening", rate_hz=250, emulated=True)
    recording.signal_uv[:, 1000:1250] = np.nan
    (path := tmp_path / f"out.{ending}").write_bytes(
        encode_edf(recording, "Siti Ñ X\n=1", bdf=ending == "bdf")
    )
    raw = mne.io.read_raw(path, verbose="error")
    assert raw.ch_names == list(recording.info.sites)
    assert list(raw.annotations.description) == [
        "eyes_open",
        "BAD_lost",
        "imagine_right",
        "imagine_left",
        "eyes_closed",
    ]
    np.testing.assert_allclose(
        raw.get_data(reject_by_annotation="NaN", verbose="error") * 1e6,
        recording.signal_uv,
        atol=0.01,
    )
    again = strokebox.read(path)
    np.testing.assert_allclose(again.signal_uv, recording.signal_uv, atol=0.01)
    assert (again.info.device, again.info.emulated) == ("cyton", True)


@pytest.mark.parametrize(
    "style",
    [
        "POL {}",
        "EEG {}-LER",
        "{}-AVE",
        "{} Ref",
        "{}(A1)",
        "{}/M1",
        "Ch3 {}",
        "07-{}",
        "{}-Xyz",
        "{}-A1A2",
    ],
)
def test_a_full_cap_is_clinical_in_any_style_of_label(read, style):
    recording = read(edf([style.format(site) for site in TEN_TWENTY]))
    assert (recording.info.sites, recording.info.device) == (TEN_TWENTY, "clinical")
    assert recording.warnings == ()


def test_a_measure_of_an_electrode_is_not_its_signal(read):
    assert read(edf(["C3", "C4", "C3-alpha", "O1 quality", "O2-CQ"])).info.labels == ("C3", "C4")


@pytest.mark.parametrize("banks", ["A", "AB", "ABCD"])
def test_biosemis_sockets_are_never_taken_for_sites(read, banks):
    content = edf([f"{bank}{number}" for bank in banks for number in range(1, 33)])
    with pytest.raises(strokebox.InputError, match="BioSemi"):
        read(content)
    recording = read(content, channels=["a2=C3", "A5=C4"])
    assert recording.info.sites == ("C3", "C4")
    np.testing.assert_allclose(recording.signal_uv, SIGNAL_UV[::-1], atol=0.01)


def test_chains_are_used_beside_a_referential_channel_and_can_be_picked_from(read):
    content = edf(["F3-C3", "C3-P3", "F4-C4", "C4-P4", "Cz"])
    recording = read(content, channels=["F3", "C3", "F4", "C4"])
    assert recording.info.sites == ("F3", "C3", None, "F4", "C4", None)
    np.testing.assert_allclose(
        recording.signal_uv[0] - recording.signal_uv[1], SIGNAL_UV[0], atol=0.01
    )
    assert read(encode_edf(recording)).info.bipolar


@pytest.mark.parametrize(
    ("stated", "scale", "true"), [("mV", 1, "uV"), ("V", 1e-3, "mV"), ("uV", 1e-3, "mV")]
)
def test_an_impossible_amplitude_names_the_unit_that_fits(read, stated, scale, true):
    content = edf(unit=stated, scale=scale)
    with pytest.raises(strokebox.InputError, match=f"--unit {true}"):
        read(content)
    np.testing.assert_allclose(read(content, unit=true).signal_uv, SIGNAL_UV, atol=0.01)
    assert f"--unit {true}" in read(content, unit=stated).warnings[0]


def test_a_mark_in_latin_1_keeps_its_letters(read):
    content = edf(annotations=[edfio.EdfAnnotation(0, 4, "Yeux ferm#s")])
    assert read(content.replace(b"ferm#s", b"ferm\xe9s")).annotations[0].text == "Yeux fermés"


def test_sides_that_share_no_reference_are_measured_apart(read):
    assert read(edf(["C3-A1", "C4-A2", "O1-A1", "O2-A2", "Cz-A1"])).info.bipolar
    assert not read(edf(["C3-A1", "C4-A1", "O1-A1", "O2-A1"])).info.bipolar
    assert "different references" in read(edf(["C3-A1", "C4-A1", "O1-A2", "O2-A1"])).warnings[0]
