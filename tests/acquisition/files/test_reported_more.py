"""Further faults that users have reported, each in a real person's file beside a clean twin."""

import json

import pytest

import strokebox
from support.file_faults import is_like

AS_TWIN = [
    "decimal-commas.txt.gz",
    "coded-eyes.csv.gz",
    "twice.csv.gz",
    "typed-label.edf",
    "code-page.edf",
    "one-channel.edf",
    "part-of-a-cap.edf",
]
# The finding, and the words that name the cause.
NAMED = {
    "bridged.edf": ("within_reference", "bridges F3 and C3"),
    "bids/sub-01/eeg/sub-01_task-rest_eeg.edf": ("not_measurable", "channels.tsv"),
    "filled-in.csv.gz": ("not_measurable", "interpolated"),
    "no-delta.edf": ("focal_slowing", "high-pass filter at 5 Hz"),
    "short-blocks.edf": ("not_measurable", "padding"),
    "integers.csv.gz": ("not_measurable", "counts"),
}
ELSEWHERE = ["history/day-4.edf", "cohort/manifest.csv", "nihon-kohden/MB0400FU.EEG"]


@pytest.fixture
def cases(data):
    return json.loads((data / "reported-more/expected.json").read_text())


@pytest.fixture
def analyze(run, data, cases):
    def analyze_case(name):
        flags = cases.get(name, {}).get("flags", [])
        ran = run("analyze", data / "reported-more" / name, *flags, "--json")
        return strokebox.Result.from_dict(ran.json)

    return analyze_case


def test_every_case_is_here(cases):
    assert set(cases) <= {*AS_TWIN, *NAMED, *ELSEWHERE}


@pytest.mark.parametrize("name", AS_TWIN)
def test_it_gives_its_twins_result(analyze, cases, name):
    assert is_like(analyze(name), analyze(cases[name]["twin"]))


@pytest.mark.parametrize("name", NAMED)
def test_its_cause_is_named(analyze, cases, name):
    result, (finding, words) = analyze(name), NAMED[name]
    assert result.finding == finding
    assert result.side in (None, analyze(cases[name]["twin"]).side)
    assert words in " ".join(result.warnings)
    assert "jaw" not in " ".join(result.warnings)


def test_an_anonymised_date_raises_the_alarm(run, data):
    run("import", *sorted(data.glob("reported-more/history/*")), "--patient", "ana")
    assert run("show", 4, "--json").json["change"]["verdict"] == "new_slowing"
