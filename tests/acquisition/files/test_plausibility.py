"""Signals that cannot be what their files say, in variants of each kind."""

import json
from dataclasses import replace

import numpy as np
import pytest

import strokebox
from strokebox.core.sites import CYTON_16, EMOTIV
from support import file_faults as faults
from support import file_writers as writers
from support.file_faults import is_like, judge, person

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


@pytest.fixture
def analyze(tmp_path):
    def write_and_analyze(draft, name="a.edf", **options):
        return strokebox.analyze(strokebox.read(writers.write(draft, tmp_path, name), **options))

    return write_and_analyze


def told(result):
    return " ".join(result.warnings)


def assert_withheld(result, flaw, words):
    assert (result.finding, result.reference, result.models) == ("not_measurable", None, {})
    assert result.quality.flaws == [flaw]
    assert words in told(result)
    assert "jaw" not in told(result)


def test_the_twins_are_what_they_should_be():
    assert (judge(person()).finding, judge(person("left")).side) == ("within_reference", "left")


def test_gel_between_two_electrodes_is_called_a_bridge(analyze):
    draft = person(sites=CYTON_16)
    joined = [draft.labels.index(site) for site in ("F3", "C3")]
    noise_uv = np.random.default_rng(0).normal(0, 0.3, (2, 11_000))
    draft.signal_uv[joined] = draft.signal_uv[joined].mean(axis=0) + noise_uv
    result = analyze(draft)
    assert result.side is None
    assert "Gel bridges F3 and C3" in told(result)


@pytest.mark.parametrize(
    ("stated", "words"),
    [
        ("HP:5Hz LP:50Hz", "high-pass filter at 5 Hz"),
        ("HP: 2,5 Hz", "high-pass filter at 2.5 Hz"),
        ("TC:0.03s HF:70Hz", "high-pass filter at 5.3 Hz"),
        ("HP:0.03s", "high-pass filter at 5.3 Hz"),
        ("HP:70Hz LP:4Hz", "high-pass filter at 4 Hz"),
        ("Bandpass 7-13 Hz", "high-pass filter at 7 Hz"),
        ("5.3Hz HP 70Hz LP", "high-pass filter at 5.3 Hz"),
        ("70 Hz low-pass, 4 Hz high-pass (FIR)", "high-pass filter at 4 Hz"),
        ("Rate 250Hz HP 4Hz LP 70Hz 50Hz notch", "high-pass filter at 4 Hz"),
        ("TC:30ms", "high-pass filter at 5.3 Hz"),
        ("BP 5.3-70", "high-pass filter at 5.3 Hz"),
        ("LowFilter:5.3Hz HighFilter:70Hz", "high-pass filter at 5.3 Hz"),
        ("High pass filter (Hz): 5.3", "high-pass filter at 5.3 Hz"),
        ("Low frequency filter: 5.3 Hz", "high-pass filter at 5.3 Hz"),
        ("Highpass 1st order Butterworth 5.3Hz", "high-pass filter at 5.3 Hz"),
        ("HP:0.5Hz LP:15Hz", "low-pass filter at 15 Hz"),
    ],
)
def test_a_stated_filter_allows_no_reassurance(analyze, stated, words):
    assert_withheld(analyze(person(prefiltering=stated)), "filter", words)


@pytest.mark.parametrize(
    "stated",
    [
        "HP:DC LP:417Hz",
        "HP:-1.000 Hz LP:-2.0 Hz N:0.0",
        "HP:10s",
        "HP:70Hz LP:0.5Hz",
        "N:48-52Hz",
        "Notch filter 48-52 Hz",
        "HP:1Hz LP:30Hz",
        "0.5Hz HP 70Hz LP 50Hz Notch",
        "Highpass 4th order 0.5 Hz",
        "TC:300ms",
        "No filtering",
        "Anti-aliasing 500 Hz, 6 dB/octave",
    ],
)
def test_an_ordinary_filter_changes_nothing(analyze, stated):
    assert analyze(person(prefiltering=stated)).warnings == analyze(person()).warnings


def test_a_filter_does_not_hold_back_a_referral(analyze):
    result = analyze(person("right", prefiltering="HP:5Hz"))
    assert (result.side, result.models, result.quality.flaws) == ("right", {}, ["filter"])


def test_a_filter_on_one_side_alone_names_no_side(tmp_path):
    path = writers.edf(person("right", prefiltering="HP:0.5Hz"), tmp_path / "a.edf")
    path.write_bytes(path.read_bytes().replace(b"HP:0.5Hz", b"HP:5.3Hz", 3))
    assert strokebox.analyze(strokebox.read(path)).finding == "not_measurable"
    path.write_bytes(path.read_bytes().replace(b"HP:5.3Hz", b"HP:0.5Hz", 2))
    assert strokebox.read(path).info.sites[:4] == ("Fp1", "Fp2", None, "C4")


def test_a_filter_is_found_wherever_it_is_stated(tmp_path):
    header = writers.write(person(), tmp_path, "a.vhdr")
    table = "#     Low Cutoff [s]   High Cutoff [Hz]   Notch [Hz]\n"
    header.write_text(
        header.read_text() + table + "".join(f"{n}     0.03     70     Off\n" for n in range(1, 9))
    )
    text = writers.csv(person(), tmp_path / "a.csv")
    text.write_text("# Filter: 5-50 Hz\n" + text.read_text())
    gdf = writers.gdf(person(prefiltering="HP:5Hz"), tmp_path / "a.gdf")
    described = writers.edf(person(), tmp_path / "sub-1_eeg.edf")
    filters = {"SoftwareFilters": {"Highpass filter": {"Cutoff (Hz)": 4}}}
    (tmp_path / "sub-1_eeg.json").write_text(json.dumps(filters))
    listed = writers.edf(person(), tmp_path / "sub-2_eeg.edf")
    rows = "".join(f"{label}\t4\t40\n" for label in person().labels)
    (tmp_path / "sub-2_channels.tsv").write_text("name\tlow_cutoff\thigh_cutoff\n" + rows)
    for path in (header, text, gdf, described, listed):
        assert strokebox.read(path).info.flaws == ("filter",), path


@pytest.mark.parametrize("hz", [2.5, 4, 7])
def test_a_filter_that_no_header_states_is_noticed(analyze, hz):
    assert_withheld(analyze(faults.high_passed(person(), hz)), "filter", "slow waves are missing")


@pytest.mark.parametrize(
    ("true_hz", "stated_hz", "mains_hz"),
    [
        (250, 200, 50),
        (250, 125, 50),
        (256, 128, 60),
        (125, 250, 50),
        (200, 250, 60),
        (500, 250, 50),
    ],
)
def test_hum_shows_a_wrong_rate_and_the_advice_works(analyze, true_hz, stated_hz, mains_hz):
    draft = faults.with_hum(person(rate_hz=true_hz), mains_hz)
    result = analyze(replace(draft, rate_hz=stated_hz))
    assert_withheld(result, "rate", f"{true_hz}")
    assert is_like(analyze(replace(draft, rate_hz=stated_hz), rate_hz=true_hz), judge(draft))


@pytest.mark.parametrize("line_hz", [50, 60, 100, 120, 31.25, 25, 15])
def test_a_line_beside_alpha_in_its_place_is_no_wrong_rate(analyze, line_hz):
    assert analyze(faults.with_hum(person(), line_hz, 4)).quality.flaws == []


@pytest.mark.parametrize("name", ["a.edf", "a.csv", "a.mat"])
def test_counts_are_named_and_the_advice_works(analyze, name):
    draft = faults.in_counts(person())
    assert_withheld(analyze(draft, name), "scale", "--unit 0.02235uV")
    assert is_like(analyze(draft, name, unit="0.02235uV"), judge(person()))


def test_other_wrong_scales_are_named_but_whole_microvolts_are_not(analyze):
    draft, emotiv = person(), person(sites=EMOTIV, rate_hz=128)
    for scaled in (
        replace(draft, signal_uv=draft.signal_uv / 24),
        replace(draft, signal_uv=draft.signal_uv * 24),
        replace(emotiv, signal_uv=np.rint((emotiv.signal_uv + 4200) / 0.513)),
    ):
        assert_withheld(analyze(scaled, "a.csv"), "scale", "counts")
    assert is_like(
        analyze(replace(draft, signal_uv=draft.signal_uv.round()), "a.csv"), judge(draft)
    )


@pytest.mark.parametrize("spoil", [faults.padded, faults.doubled, faults.replayed])
def test_padding_and_repeats_are_not_clean_signal(analyze, spoil):
    assert_withheld(analyze(spoil(person())), "repeats", "repeats")


def test_a_little_padding_is_bridged(analyze):
    draft = person("left")
    result = analyze(faults.padded(replace(draft, signal_uv=draft.signal_uv + 4200), 0.012))
    assert is_like(result, judge(draft))
    assert "Padded or repeated samples were left out (132)" in told(result)


def test_coarse_steps_are_not_padding(analyze):
    draft = person(sites=("C3", "C4"), rate_hz=1000)
    coarse = replace(draft, signal_uv=draft.signal_uv.round(-1))
    assert analyze(coarse).quality.flaws == []


@pytest.mark.parametrize("kind", ["hum", "hiss", "huge", "flat", "drift"])
def test_inputs_that_were_never_connected_are_left_out(analyze, kind):
    result = analyze(faults.with_spare_inputs(person("left"), kind), "a.bdf")
    assert is_like(result, judge(person("left")))
    assert "never connected, and were left out: FC1, FC2, FC5" in told(result)


@pytest.mark.parametrize("kind", ["hum", "hiss"])
def test_the_gate_of_a_live_session_blames_only_those_inputs(kind):
    problems = judge(faults.with_spare_inputs(person(), kind)).quality.problems
    assert problems == dict.fromkeys(faults.SPARE, "noise")


def test_no_real_recording_is_thought_flawed(data):
    paths = [path for path in data.glob("*/*.edf") if "reported" not in path.parent.name]
    assert len(paths) > 300
    for path in paths:
        info = strokebox.read(path).info
        assert info.flaws == (), path
        assert sum(site is None for site in info.sites) <= 1, path


def test_a_flawed_session_joins_no_baseline_and_no_trend(run, tmp_path):
    for day in range(4):
        draft = person(seed=day, prefiltering="HP:5Hz" * (day == 0))
        run("import", writers.edf(draft, tmp_path / f"{day}.edf"), "--patient", "ana")
    assert run("show", 4, "--json").out.count("baseline_sessions") == 0
    run("trend", "--patient", "ana", "--csv", tmp_path / "trend.csv")
    dar = [f"{run('show', number, '--json').json['indices']['dar']}" for number in (1, 2)]
    assert [one in (tmp_path / "trend.csv").read_text() for one in dar] == [False, True]


def test_a_flawed_recording_joins_no_reference(run, tmp_path):
    paths = [
        writers.edf(person(seed=seed, prefiltering="HP:5Hz" * seed), tmp_path / f"{seed}.edf")
        for seed in range(2)
    ]
    complaint = run("reference", "build", *paths, "--eyes", "closed", status=2).err
    assert "1.edf: A recording with a flaw (filter) does not count." in complaint
    assert "there are 1." in complaint
