import gzip
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import strokebox
from strokebox.acquisition.files.text.export import encode_signal
from strokebox.core.sites import CYTON_8, EMOTIV
from support.recordings import simulate

SIGNAL_UV = np.random.default_rng(0).normal(0, 20, (4, 300)).round(2)
MUSE = ("TP9", "AF7", "AF8", "TP10")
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


@pytest.mark.parametrize(
    ("delimiter", "decimal"), [(",", "."), (";", ","), ("\t", "."), (" ", ".")]
)
def test_a_channel_a_row_gives_the_same_recording(read, delimiter, decimal):
    signal_uv = np.tile(SIGNAL_UV, 40)  # rows longer than any line of an ordinary table
    rows = [line.split("|") for line in table("|", decimal, ["time", *MUSE], signal_uv)]
    recording = read(["Ward 3", *map(delimiter.join, zip(*rows, strict=True))])
    assert (recording.info.sites, recording.info.rate_hz) == (MUSE, 256)
    np.testing.assert_allclose(recording.signal_uv, signal_uv)


def test_unnamed_rows_of_channels_are_named_in_order(read):
    lines = [",".join(map(str, row)) for row in np.tile(SIGNAL_UV, 2)]
    with pytest.raises(strokebox.InputError, match="all 4"):
        read(lines)
    np.testing.assert_allclose(
        read(lines, channels=MUSE, rate_hz=256).signal_uv[:, :300], SIGNAL_UV
    )


def test_a_header_rate_that_the_timestamps_contradict_names_both(read):
    lines = ["# Sample rate: 500 Hz", *table(titles=["time", "C3", "C4", "O1", "O2"])]
    with pytest.raises(strokebox.InputError, match=r"500 Hz.*256 Hz.*--rate"):
        read(lines)
    assert read(lines, rate_hz=256).signal_uv.shape == SIGNAL_UV.shape


@pytest.mark.parametrize("narrow_every", [2, 5])
def test_ragged_daisy_rows_never_pass_the_accelerometer_off_as_eeg(read, narrow_every):
    lines = ["%OpenBCI Raw EEG Data", "%Number of channels = 16", "%Sample Rate = 250 Hz"]
    for row, values in enumerate(SIGNAL_UV.T):
        eeg = np.tile(values, 4 if row % narrow_every else 2)
        lines.append(", ".join(map(str, [row % 256, *eeg, 0.1, 0.2, 0.9, 1557936053000 + 4 * row])))
    recording = read(lines)
    np.testing.assert_allclose(recording.signal_uv, np.tile(SIGNAL_UV, (2, 1)))
    assert "Daisy" in recording.warnings[0]


@pytest.mark.parametrize(
    "last_rows",
    [
        [("Total", np.sum)],
        [("Mittelwert", np.mean), ("Max", np.max)],
        [("", np.sum)],
        [("", np.mean)],
    ],
)
def test_rows_that_sum_a_table_up_are_not_samples(read, last_rows):
    totals = [
        ",".join([name, *(f"{value:.2f}" for value in how(SIGNAL_UV, axis=1))])
        for name, how in last_rows
    ]
    recording = read([*table(), *totals])
    np.testing.assert_allclose(recording.signal_uv, SIGNAL_UV)
    assert "left out" in recording.warnings[0]


@pytest.mark.parametrize(
    ("lines", "complaint"),
    [
        (
            ["time,POW.AF3.Theta,POW.AF3.Alpha", *(f"{row},1.5,2.5" for row in range(30))],
            "band powers",
        ),
        (["site,delta,theta,alpha", "C3,1.5,2.5,3.5", "C4,1.5,2.5,3.5"], "band powers"),
        (["time_s,C3,C4", *(f"{row / 2},1.5,{row}" for row in range(30))], "2 rows a second"),
        (
            ["channel,time,value", *(f"C{3 + row % 2},{row // 2},1.5" for row in range(30))],
            "many rows",
        ),
        (
            [
                "TimeStamp,Delta_TP9,Alpha_TP9,RAW_TP9,RAW_AF7,RAW_AF8,RAW_TP10",
                *(f"1/2/2024 10:00,0.{row},0.5,801.5,802.5,803.5,804.5" for row in range(30)),
            ],
            "Constant",
        ),
    ],
)
def test_a_table_that_is_not_raw_eeg_says_what_it_is(read, lines, complaint):
    with pytest.raises(strokebox.InputError, match=complaint):
        read(lines)


@pytest.mark.parametrize(
    ("protocol", "sites", "device", "rate_hz"),
    [("screening", CYTON_8, "cyton", 250), ("movement", EMOTIV, "emotiv", 127.9)],
)
def test_our_own_csv_comes_back_with_the_same_result(read, protocol, sites, device, rate_hz):
    recording = simulate(protocol, sites, device=device, rate_hz=rate_hz)
    recording = replace(recording, info=replace(recording.info, full_scale_uv=187_500))
    recording.signal_uv[:] = recording.signal_uv.round(3)
    recording.signal_uv[:, :30] = recording.signal_uv[:, 3000:3300] = np.nan
    again = read(encode_signal(recording))
    assert replace(again.info, labels=sites, source="array") == recording.info
    np.testing.assert_allclose(again.signal_uv, recording.signal_uv)
    first, second = (strokebox.analyze(one) for one in (recording, again))
    assert (first.finding, first.quality, first.indices) == (
        second.finding,
        second.quality,
        second.indices,
    )
