import gzip
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import strokebox

SIGNAL_UV = np.random.default_rng(0).normal(0, 20, (4, 300)).round(2)
TITLES = ["time", "TP9 (µV)", "AF7 (µV)", "AF8 (µV)", "TP10 (µV)"]


def table(delimiter=",", decimal=".", titles=TITLES, signal_uv=SIGNAL_UV):
    rows = [
        [f"{sample / 256:.6f}", *(f"{value:.2f}" for value in values)]
        for sample, values in enumerate(signal_uv.T)
    ]
    return [
        delimiter.join(titles),
        *(delimiter.join(cell.replace(".", decimal) for cell in row) for row in rows),
    ]


@pytest.fixture
def read(tmp_path):
    def read_content(content, **options):
        (path := tmp_path / "recording").write_bytes(
            content if isinstance(content, bytes) else ("\n".join(content) + "\n").encode()
        )
        return strokebox.read(path, **options)

    return read_content


@settings(max_examples=150)
@given(
    marks=st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ",")]),
    encoding=st.sampled_from(
        ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "cp850", "mac-roman"]
    ),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    case=st.sampled_from([str, str.lower, lambda title: title[:4].upper() + title[4:]]),
    title=st.sampled_from([[], ["Ward 3 export"], ["Patient 12", ""]]),
    blank=st.integers(1, 300),
    pack=st.sampled_from([bytes, gzip.compress]),
)
def test_a_resaved_table_gives_the_same_recording(
    read, marks, encoding, newline, case, title, blank, pack
):
    lines = table(*marks, [case(name) for name in TITLES])
    lines.insert(blank, marks[0] * 4)
    recording = read(pack(newline.join([*title, *lines, ""]).encode(encoding)))
    assert (recording.info.sites, recording.info.rate_hz, recording.info.device) == (
        ("TP9", "AF7", "AF8", "TP10"),
        256,
        "muse",
    )
    np.testing.assert_allclose(recording.signal_uv, SIGNAL_UV)


@settings(max_examples=300)
@given(
    st.integers(0, 9000),
    st.integers(0, 40),
    st.binary(max_size=12) | st.sampled_from([b'"', b"\n", b",", b"1e999", b"9" * 30, b"\0"]),
)
def test_damage_never_crashes_and_never_changes_other_rows(read, at, removed, junk):
    content = ("\n".join(table()) + "\n").encode()
    with suppress(strokebox.InputError):
        recording = read(content[:at] + junk + content[at + removed :])
        if at > 60:
            assert recording.info.rate_hz == 256
            rows = {tuple(row) for row in recording.signal_uv.T.tolist()}
            assert sum(tuple(row) in rows for row in SIGNAL_UV.T.tolist()) >= 296


@given(st.binary(max_size=400) | st.text("0123456789abcdef,.;\n %C", max_size=400).map(str.encode))
def test_noise_is_refused_with_a_message(read, content):
    with suppress(strokebox.InputError):
        assert read(content).samples < 200


def test_a_missing_rate_names_its_flag(read):
    lines = ["C3,C4", *(f"{left},{right}" for left, right in SIGNAL_UV[:2].T)]
    with pytest.raises(strokebox.InputError, match="--rate"):
        read(lines)
    assert "uV was assumed" in " ".join(read(lines, rate_hz=200).warnings)


def test_a_missing_header_names_its_flag(read):
    with pytest.raises(strokebox.InputError, match="--channels"):
        read(table()[1:])
    assert read(table()[1:], channels=["-", "C3", "C4", "O1", "O2"], rate_hz=256).info.sites == (
        None,
        "C3",
        "C4",
        "O1",
        "O2",
    )


def test_an_ambiguous_decimal_mark_names_its_flag(read):
    lines = ["C3;C4", *["1,234;5,678"] * 20]
    with pytest.raises(strokebox.InputError, match="--decimal"):
        read(lines, rate_hz=128)
    assert read(lines, rate_hz=128, decimal=",", unit="uV").signal_uv[0, 0] == 1.234


def test_missing_rows_become_a_gap(read):
    lines = table()
    signal_uv = read(lines[:101] + lines[151:]).signal_uv
    assert np.isnan(signal_uv[:, 100:150]).all()
    np.testing.assert_allclose(signal_uv[:, 150:], SIGNAL_UV[:, 150:])


def test_a_zero_row_a_spike_and_a_cut_line_are_left_out_with_warnings(read):
    signal_uv = SIGNAL_UV + 30_000
    signal_uv[:, 0], signal_uv[1, 77] = 0, 700_000
    recording = read("\n".join(table(signal_uv=signal_uv)).encode()[:-15])
    assert np.argwhere(np.isnan(recording.signal_uv[:2])).tolist() == [[0, 0], [1, 0], [1, 77]]
    assert all(word in " ".join(recording.warnings) for word in ("zeros", "spikes", "cut off"))


def test_sd_card_hex_is_signed_and_keeps_gaps(read):
    lines = [
        f"{counter:02X},7FFFFF,FFFFFF" + ",000001" * 6 for counter in [*range(20), *range(23, 40)]
    ]
    signal_uv = read(["%STOP AT", *lines]).signal_uv
    assert signal_uv[:3, 0] == pytest.approx([187_500, -0.02235, 0.02235], rel=1e-3)
    assert np.flatnonzero(np.isnan(signal_uv[0])).tolist() == [20, 21, 22]


def test_a_file_past_the_size_limit_is_refused_without_being_read(tmp_path):
    with (path := tmp_path / "huge.csv").open("wb") as stream:
        stream.truncate(2**31)
    with pytest.raises(strokebox.InputError, match="1 GiB"):
        strokebox.read(path)


def test_milliseconds_that_wrap_each_second_give_the_true_rate(read):
    jitter_ms = np.random.default_rng(0).integers(-3, 4, 1280)
    stamps_ms = (np.arange(1280) * 1000 // 128 + jitter_ms + 500) % 1000
    rows = [f"{stamp},{row % 7},{row % 5}" for row, stamp in enumerate(stamps_ms)]
    recording = read(["time_ms,O1,O2", *rows])
    assert (recording.info.rate_hz, recording.signal_uv.shape) == (128, (2, 1280))
