"""All that a file holds is used, or is listed as ignored: columns, marks, labels and sidecars."""

import json
import subprocess
import sys
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

import strokebox
from strokebox.core.sites import EMOTIV, mirror_of
from support import file_writers as writers
from support.file_faults import is_like, judge, person, with_spare_inputs

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
GUI_TITLES = [
    "Sample Index",
    *(f"EXG Channel {n}" for n in range(8)),
    "Timestamp",
    "Marker Channel",
]


def analyze(path, marks=None, **options):
    return strokebox.analyze(strokebox.read(path, **options), marks=marks)


def told(result):
    return " ".join(result.warnings)


def cyton_rows(draft, codes=()):
    """Return a counter, the signal, a timestamp and a marker for each sample."""
    places = np.arange(draft.signal_uv.shape[1])
    markers = np.zeros(len(places))
    for time_s, code in codes:
        markers[250 * time_s] = code
    return np.vstack([places % 256, draft.signal_uv.round(2), 1.7e9 + places / 250, markers]).T


def brainflow(rows, path):
    np.savetxt(path, np.insert(rows, [9] * 13, 0, axis=1), "%.6f", "\t")
    return path


def gui(rows, path):
    head = "%OpenBCI Raw EXG Data\n%Sample Rate = 250 Hz\n" + ", ".join(GUI_TITLES)
    np.savetxt(path, rows, "%.3f", ", ", header=head, comments="")
    return path


def emotiv(draft, path, columns):
    """Write an Emotiv's EEG, and further columns by their titles."""
    if path.suffix == ".edf":
        return writers.edf(draft, path, extra=list(columns.items()))
    titles = ",".join([*(f"EEG.{site}" for site in draft.labels), *columns])
    head = f"title:rest, sampling rate:eeg_128\nEEG.Counter,{titles}"
    rows = np.vstack([np.arange(5632) % 128, draft.signal_uv + 4200, *columns.values()]).T
    np.savetxt(path, rows, "%.2f", ",", header=head, comments="")
    return path


@pytest.mark.parametrize("decimals", [2, 3])
def test_decimal_commas_between_commas_and_spaces(tmp_path, decimals):
    rows = cyton_rows(person("left"))[:, :9]
    lines = [
        ", ".join([f"{row[0]:.0f}", *(f"{value:.{decimals}f}" for value in [*row[1:], 0, 0, 0])])
        for row in rows
    ]
    head = "%OpenBCI Raw EEG Data\n%Sample Rate = 250.0 Hz\n"
    (path := tmp_path / "a.txt").write_text(head + "\n".join(lines).replace(".", ",") + "\n")
    assert is_like(analyze(path), judge(person("left")))
    path.write_text(path.read_text().replace(", ", ","))
    with pytest.raises(strokebox.InputError, match="decimal commas"):
        strokebox.read(path)


@pytest.mark.parametrize("write", [brainflow, gui])
@pytest.mark.parametrize("block", [1, 40, 256])
def test_rows_that_arrived_twice_are_read_once(tmp_path, write, block):
    rows = cyton_rows(person("left"), [(30, 2)])
    order = np.repeat(np.arange(2560, 7680).reshape(-1, block), 2, axis=0).ravel()
    recording = strokebox.read(write(rows[np.r_[:2560, order, 7680:11_000]], tmp_path / "a.txt"))
    np.testing.assert_allclose(recording.signal_uv, rows[:, 1:9].T)
    assert recording.info.rate_hz == 250
    assert recording.annotations == (strokebox.Annotation(30, 0.004, "2"),)
    assert "Rows that arrived twice were read once (5120)." in recording.warnings


@pytest.mark.parametrize("lump", [1, 120])
@pytest.mark.parametrize("lost", [3, 200, 256, 258, 450, 514, 2000])
def test_a_counter_that_wraps_during_a_gap_loses_no_time(tmp_path, lump, lost):
    rows = cyton_rows(person())
    rows[:, 9] = 1.7e9 + (np.arange(11_000) // lump + 1) * lump / 250
    recording = strokebox.read(brainflow(rows[np.r_[:4000, 4000 + lost : 11_000]], tmp_path / "a"))
    assert recording.samples == 11_000
    assert f"Gaps totalling {lost / 250:.2f} s were marked and left out." in recording.warnings


def test_rows_that_were_only_delayed_are_no_gap(tmp_path):
    rows = cyton_rows(person())
    rows[4000:4280, 9] = rows[4280, 9]
    assert strokebox.read(brainflow(rows, tmp_path / "a")).samples == 11_000


@pytest.mark.parametrize(
    ("name", "title"), [("a.csv", "EEG.Interpolated"), ("a.edf", "INTERPOLATED")]
)
def test_interpolated_samples_are_lost_signal(tmp_path, name, title):
    flags = (np.arange(5632) // 16 % 2).astype(float)
    result = analyze(emotiv(person(sites=EMOTIV, rate_hz=128), tmp_path / name, {title: flags}))
    assert (result.finding, result.quality.clean_seconds) == ("not_measurable", 0)
    assert "interpolated were left out: 50%" in told(result)


@pytest.mark.parametrize("words", [("FALSE", "TRUE"), ("no", "yes"), ("", "1"), ("0.00", "x")])
def test_a_flag_of_interpolation_may_be_a_word(tmp_path, words):
    path = writers.csv(person(), tmp_path / "a.csv")
    rate, titles, *rows = path.read_text().splitlines()
    rows = [f"{row},{words[2500 <= place < 5000]}" for place, row in enumerate(rows)]
    path.write_text("\n".join([rate, f"{titles},Interpolated", *rows]))
    recording = strokebox.read(path)
    assert np.flatnonzero(np.isnan(recording.signal_uv[0])).tolist() == list(range(2500, 5000))
    assert recording.info.device == "unknown"


def test_every_kind_of_marker_column_gives_phases(tmp_path):
    rows, draft = cyton_rows(person(), [(0, 1), (10, 2)]), person(sites=EMOTIV, rate_hz=128)
    pulses = np.zeros(5632)
    pulses[[0, 1280]] = 1, 2
    paths = [
        gui(rows, tmp_path / "gui.txt"),
        brainflow(rows, tmp_path / "flow.csv"),
        emotiv(draft, tmp_path / "pro.csv", {"MarkerValueInt": pulses}),
        emotiv(draft, tmp_path / "pro.edf", {"MarkerValueInt": pulses}),
        emotiv(draft, tmp_path / "bench.edf", {"MARKER": pulses}),
    ]
    paths.append(tmp_path / "pasted.txt")
    paths[-1].write_text(paths[0].read_text().replace("G Channel", "G\u00a0Channel"))
    for path in paths:
        quality = analyze(path, {"1": "eyes_open", "2.0": "eyes_closed"}).quality
        assert (quality.phase, quality.seconds) == ("eyes_closed", 34), path
        assert "not understood: '1', '2'" in told(analyze(path))


def test_a_flag_that_has_no_effect_says_so(run, tmp_path):
    path = writers.edf(person(marks=[(0, 0, "EC")]), tmp_path / "a.edf")
    flags = "--mark 7=bad --decimal comma --encoding gbk --affected left --decoder paper"
    warnings = run("analyze", path, *flags.split(), "--json").json["warnings"]
    idle = " ".join(warning for warning in warnings if "no effect" in warning)
    assert all(flag in idle for flag in flags.split()[::2])
    assert "no effect" not in run("analyze", path, "--mark", "ec=eyes_closed").out


@pytest.mark.parametrize("typed", ["01", "EEG 01-REF", "\u041e1", "Ol", "O 1"])
def test_a_slip_in_a_label_is_mended_and_said(tmp_path, typed):
    draft = person("left")
    draft.labels[6] = typed
    result = analyze(writers.csv(draft, tmp_path / "a.csv"))
    assert is_like(result, judge(person("left")))
    assert f"The label {typed} was read as" in told(result)


def test_a_label_past_mending_is_said_and_numbers_stay_numbers(tmp_path):
    draft = person()
    draft.labels[6:] = ["Q1", "O2"]
    assert "no O1, and these labels name no site and were left out: 'Q1'" in told(
        analyze(writers.edf(draft, tmp_path / "a.edf"))
    )
    draft.labels[4:] = ["01", "02", "03", "04"]
    assert len(strokebox.read(writers.edf(draft, tmp_path / "a.edf")).info.sites) == 4


@pytest.mark.parametrize("name", ["a.edf", "a.csv", "a.lay", "a.EEG"])
@pytest.mark.parametrize(
    ("encoding", "texts"),
    [
        ("gbk", ("睁眼", "闭眼")),
        ("shift_jis", ("開眼", "閉眼")),
        ("cp1251", ("Глаза открыты", "Глаза закрыты")),
        ("euc_kr", ("개안", "폐안")),
    ],
)
def test_marks_in_a_code_page_are_understood(tmp_path, name, encoding, texts):
    draft = person(marks=[(0, 0, texts[0]), (10, 0, texts[1])], encoding=encoding)
    recording = strokebox.read(writers.write(draft, tmp_path, name))
    assert tuple(mark.text for mark in recording.annotations) == texts
    assert strokebox.analyze(recording).quality.seconds == 34


def test_a_code_page_that_cannot_be_told_is_named_and_can_be_given(tmp_path):
    path = writers.edf(person(marks=[(3, 0, "Привет")], encoding="cp1251"), tmp_path / "a.edf")
    assert "encoding that could not be told" in strokebox.read(path).warnings[0]
    assert strokebox.read(path, encoding="cp1251").annotations[0].text == "Привет"
    with pytest.raises(strokebox.InputError, match="'rot13' is not an encoding"):
        strokebox.read(path, encoding="rot13")


@pytest.mark.parametrize("name", ["a.edf", "a_raw.fif", "a.vhdr"])
def test_a_bad_mark_on_one_channel_spoils_only_that(tmp_path, name):
    draft = person("left", sites=(*person().labels, "Fz"), marks=[(0, 44, "BAD_electrode@@Fz")])
    if name == "a_raw.fif":
        raw = writers._raw(replace(draft, marks=[]))
        raw.annotations.append(0, 44, "BAD_electrode", ch_names=[["Fz"]])
        raw.save(path := tmp_path / name, verbose="error")
    elif name == "a.vhdr":
        path = writers.write(replace(draft, marks=[]), tmp_path, name)
        with (tmp_path / "a.vmrk").open("a") as marks:
            marks.write("Mk9=Bad Interval,,1,11000,9\n")
    else:
        path = writers.edf(draft, tmp_path / name)
    result = analyze(path)
    assert (result.side, result.provenance.sites) == ("left", person().labels)


def test_a_short_bad_mark_on_one_channel_costs_only_its_time(tmp_path):
    marks = [(10, 8, "BAD@@EEG C3-REF"), (0, 44, "BAD@@ECG")]
    path = writers.edf(person(marks=marks), tmp_path / "a.edf")
    table = strokebox.feature_table(strokebox.read(path))
    lost = table["problem"] == "lost"
    assert (set(table["site"][lost]), list(table["start_s"][lost])) == ({"C3"}, [10, 12, 14, 16])


@pytest.mark.parametrize(
    ("tied", "lost"),
    [("EEG C4,EEG P8", {"C4", "P8"}), ("C4 P8 O2", {"C4", "P8", "O2"}), ("C4@@Fz", {"C4"})],
)
def test_a_bad_mark_may_name_several_channels(tmp_path, tied, lost):
    path = writers.edf(person(marks=[(10, 8, f"BAD@@{tied}")]), tmp_path / "a.edf")
    table = strokebox.feature_table(strokebox.read(path))
    assert set(table["site"][table["problem"] == "lost"]) == lost


def test_a_bad_mark_on_all_channels_or_on_none_is_not_dropped_silently(tmp_path):
    path = writers.edf(person(marks=[(0, 8, "BAD@@all"), (10, 8, "BAD@@X1")]), tmp_path / "a.edf")
    result = analyze(path)
    assert result.quality.seconds == 36
    assert "no channel that is judged, and change nothing: 'BAD@@X1'." in told(result)


def with_sidecar(folder, draft, names, name="a.edf"):
    (folder / "sub-1_channels.tsv").write_text(
        "name\ttype\n" + "".join(f"{n}\tEEG\n" for n in names)
    )
    return writers.WRITERS[name](draft, folder / f"sub-1_task-rest_eeg{name[1:]}")


@pytest.mark.parametrize("name", ["a.edf", "a.vhdr"])
@pytest.mark.parametrize("crossed", [8, 4])
def test_sides_that_channels_tsv_crosses_are_not_named(run, tmp_path, name, crossed):
    true = person("left")
    labels = [*map(mirror_of, true.labels[:crossed]), *true.labels[crossed:]]
    path = with_sidecar(tmp_path, replace(true, labels=labels), true.labels, name)
    result = analyze(path)
    assert (result.finding, result.side, result.indices) == ("not_measurable", None, None)
    assert "crossed between the file's labels and channels.tsv" in result.warnings[0]
    advised = result.warnings[0].split("'")[-2]
    assert run("analyze", path, "--channels", advised, "--json").json["side"] == "left"


def test_crossed_sides_are_seen_beside_other_corrections_and_in_a_bipolar_montage(tmp_path):
    true = person("left", sites=(*person().labels, "Fz", "Cz", "Pz"))
    labels = ["Fp1", "Fp2", "C4", "C3", "P7", "P8", "O1", "O2", "Cz", "Pz", "Fz"]
    path = with_sidecar(tmp_path, replace(true, labels=labels), true.labels)
    assert analyze(path).quality.flaws == ["sides"]
    links = ["Fp1-C3", "Fp2-C4", "C3-P7", "C4-P8", "P7-O1", "P8-O2"]
    crossed = [links[place ^ 1] for place in range(6)]
    chained = replace(true, labels=crossed, signal_uv=true.signal_uv[:6] - true.signal_uv[2:8])
    result = analyze(with_sidecar(tmp_path, chained, links))
    assert (result.side, result.quality.flaws) == (None, ["sides"])
    assert "--channels" not in told(result)
    assert analyze(with_sidecar(tmp_path, chained, crossed)).quality.flaws == []


def test_a_sorted_channels_tsv_crosses_nothing_and_one_can_name_the_channels(tmp_path):
    draft = person("left")
    result = analyze(with_sidecar(tmp_path, draft, sorted(draft.labels)))
    assert result.side == "left"
    assert "own labels were followed" in told(result)
    numbered = replace(draft, labels=[f"EEG {number}" for number in range(10, 18)])
    assert is_like(analyze(with_sidecar(tmp_path, numbered, draft.labels)), judge(draft))


def test_a_rate_that_the_sidecar_contradicts_allows_no_reassurance(tmp_path):
    path = writers.edf(person(), tmp_path / "sub-1_eeg.edf")
    (tmp_path / "sub-1_eeg.json").write_text(json.dumps({"SamplingFrequency": 500}))
    assert analyze(path).quality.flaws == ["rate"]
    assert analyze(path, rate_hz=250).finding == "within_reference"
    (tmp_path / "sub-1_eeg.json").write_text('{"SamplingFrequency": 500,}')
    assert "not valid JSON" in told(analyze(path))


@pytest.fixture
def with_baseline(run, tmp_path):
    """Import three usual days. Return a function that imports a lesion with some date."""

    def add(side, day, *flags):
        draft = person(side, date=datetime.fromisoformat(f"{day} 09:30"))
        draft.signal_uv *= 1 + int(day[-2:]) / 1000  # or it would be the same recording
        path = writers.edf(draft, tmp_path / f"{day}.edf")
        number = run("import", path, "--patient", "ana", *flags, "--json").json["id"]
        return run("show", number, "--json").json

    for day in ("2024-03-02", "2024-03-03", "2024-03-04"):
        add(None, day)
    return add


@pytest.mark.parametrize("day", ["1985-01-01", "2000-01-01", "1985-06-09", "2024-03-05"])
def test_an_anonymisers_date_does_not_lose_an_alarm(with_baseline, day):
    assert with_baseline("left", day)["change"]["side"] == "left"


def test_any_other_date_before_the_baseline_is_said_and_can_be_set_aside(with_baseline):
    result = with_baseline("left", "1997-06-09")
    assert result["change"] is None
    assert "1997-06-09, is before most of this patient's sessions" in " ".join(result["warnings"])
    assert with_baseline("right", "1997-06-10", "--undated")["change"]["side"] == "right"


def test_a_new_process_imports_a_history_that_begins_with_unused_inputs(run, home, tmp_path):
    """A cache that another test has filled can hide what a check puts into it."""
    drafts = [with_spare_inputs(person(), "flat"), *(person(seed=seed) for seed in (1, 2, 3))]
    paths = [writers.edf(draft, tmp_path / f"{day}.edf") for day, draft in enumerate(drafts)]
    command = [sys.executable, "-m", "strokebox", "import", *paths, "--patient", "ana"]
    ran = subprocess.run(command, capture_output=True, text=True, check=False)
    assert ran.returncode == 0, ran.stderr
    assert len(run("history", "--json").json) == 4


def test_a_session_that_is_imported_again_says_that_it_keeps_its_date(run, tmp_path):
    path = writers.edf(person(date=datetime.fromisoformat("1997-06-09 09:30")), tmp_path / "a.edf")
    assert "no effect" not in run("import", path, "--patient", "ana").out
    for flags in ([], ["--eyes", "open"]):
        said = run("import", path, "--patient", "ana", "--undated", *flags).out
        assert "--undated has no effect" in said
        assert "gives no date" not in said


def test_a_filter_that_is_not_understood_is_said_and_listed(run, tmp_path):
    path = writers.edf(person(prefiltering="Passe-haut 5 LP:70"), tmp_path / "a.edf")
    assert "A filter in its header was not understood" in told(analyze(path))
    ignored = run("inspect", path, "--json").json["ignored"]
    assert [one["name"] for one in ignored] == ["Filter 'Passe-haut 5 LP:70'"]


def test_inspect_lists_what_it_ignores_with_the_reason(run, tmp_path):
    noise = np.random.default_rng(0).normal(0, 50, 11_000)
    extra = [("ECG", noise), ("CQ_C3", noise), ("Zorp", noise), ("Trigger", noise)]
    draft = person(marks=[(0, 0, "EC"), (5, 0, "Nurse in"), (6, 0, "Blink")])
    path = writers.edf(draft, tmp_path / "a.edf", extra=extra)
    (tmp_path / "a_intervalMarker.csv").touch()
    found = run("inspect", path, "--channels", "Fp1,Fp2,C3,C4,P7,P8,O1", "--json").json
    reasons = {one["name"]: one["reason"] for one in found["ignored"]}
    expected = {
        "ECG": "another kind of signal",
        "CQ_C3": "recorder's own figure",
        "Zorp": "--channels LABEL=SITE",
        "Trigger": "changes too often",
        "O2": "not among --channels",
        "Mark 'Nurse in'": "--mark",
        "Mark 'Blink'": "changes nothing",
        "a_intervalMarker.csv": "Nothing is read",
    }
    assert reasons.keys() == expected.keys()
    assert all(words in reasons[name] for name, words in expected.items())
    assert found["marks"] == [{"text": "EC", "count": 1, "meaning": "eyes_closed"}]


def test_every_column_of_a_real_export_is_used_or_listed(run, data):
    path = data / "formats/emotivpro/epocx_v2.1.csv"
    found = run("inspect", path, "--json").json
    listed = {one["label"] for one in found["channels"]} | {one["name"] for one in found["ignored"]}
    assert set(path.read_text().splitlines()[1].split(",")) - listed == {
        *("Timestamp", "EEG.Counter", "EEG.Interpolated", "MarkerValueInt", "EEG.MarkerHardware")
    }
