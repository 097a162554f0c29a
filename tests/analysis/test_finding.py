from dataclasses import replace

import numpy as np
import pytest

import strokebox
from evidence import finding
from strokebox.analysis.library import shipped_library
from strokebox.core.sites import CYTON_16
from strokebox.simulation.artefacts import add_blinks, loosen, spoil_all_but
from strokebox.simulation.lesion import Lesion
from strokebox.simulation.noise import band, shaped_noise
from strokebox_lab.shipped.references import REFERENCES, reference_from
from support.recordings import simulate, with_signal

each_setting = pytest.mark.parametrize(
    "setting", finding.SETTINGS, ids=lambda setting: setting.title
)


@each_setting
def test_at_most_a_tenth_of_left_out_people_are_flagged_or_not_measurable(data, setting):
    found = finding.false_alarms(data, setting)
    assert found["no_reference"] == 0
    assert found["focal_slowing"] + found["diffuse_slowing"] <= found.total() / 10
    assert found["not_measurable"] <= found.total() / 10


@each_setting
def test_the_standard_lesion_is_found_on_its_side(data, setting):
    assert finding.detection(data, setting, 1.0) >= 0.85


@pytest.mark.parametrize("name", REFERENCES)
def test_the_shipped_references_are_what_the_code_builds_today(data, name):
    shipped = next(
        reference for reference in shipped_library().references if reference.name == name
    )
    built, _ = reference_from(data, *REFERENCES[name])
    np.testing.assert_allclose(shipped.cohort.band_power, built.cohort.band_power, rtol=2e-3)


@pytest.mark.parametrize("pattern", ["emotiv-rest/control-*.edf", "clinical-rest/*.edf"])
def test_artefacts_do_not_make_a_real_recording_focal(data, pattern):
    random = np.random.default_rng(1)
    for path in sorted(data.glob(pattern))[:5]:
        healthy = strokebox.read(path)
        closed = next(note for note in healthy.annotations if note.text == "eyes_closed")
        spoilt = [
            loosen(healthy, row, size_uv, random) for row, size_uv in ((1, 30), (4, 80), (9, 300))
        ]
        spoilt += [add_blinks(healthy, random), spoil_all_but(healthy, closed.onset_s + 36, random)]
        assert [strokebox.analyze(recording).finding for recording in spoilt].count(
            "focal_slowing"
        ) == 0


def test_a_loose_electrode_is_named_and_dropped_with_its_mirror():
    result = strokebox.analyze(loosen(simulate(sites=CYTON_16), 2, 40, np.random.default_rng(5)))
    assert result.finding == "within_reference"
    assert (result.quality.problems, result.quality.dropped_channels) == (
        {"C3": "loose"},
        ["C3", "C4"],
    )
    assert set(result.models) == {"fnn", "lstm"}


def noise(shape, tilt):
    return shaped_noise(np.random.default_rng(0), shape, 128, band(0.5, 60, tilt))


@pytest.mark.parametrize(
    ("make", "problems"),
    [
        (np.zeros, {"flat"}),
        (lambda shape: np.full(shape, 187_500.0), {"railed"}),
        (lambda shape: np.full(shape, np.nan), {"lost"}),
        (lambda shape: 5 * noise(shape, 0), {"noise"}),
        (lambda shape: 20 * noise(shape, 1), {"noise"}),
        (lambda shape: 20 * noise(shape, 2), {"noise"}),
        (lambda shape: 500 * noise(shape, 0), {"noise"}),
        (
            lambda shape: (
                5 * noise(shape, 1) + 5000 * np.sin(np.arange(shape[1]) * np.pi * 100 / 128)
            ),
            {"mains"},
        ),
    ],
)
def test_what_is_not_eeg_is_not_measurable_and_says_why(make, problems):
    recording = simulate()
    info = replace(recording.info, full_scale_uv=187_500)
    result = strokebox.analyze(
        replace(recording, info=info, signal_uv=make(recording.signal_uv.shape))
    )
    assert (result.finding, result.indices, result.models) == ("not_measurable", None, {})
    assert set(result.quality.problems.values()) == problems


@pytest.mark.parametrize("seconds", [0, 1, 28])
def test_too_short_a_recording_is_not_measurable(seconds):
    recording = simulate()
    result = strokebox.analyze(with_signal(recording, recording.signal_uv[:, : seconds * 128]))
    assert result.finding == "not_measurable"
    assert any("30 s needed" in warning for warning in result.warnings)


def test_slowing_on_both_sides_is_diffuse():
    recording, random = simulate(lesion=Lesion("left", 3)), np.random.default_rng(5)
    both_uv = Lesion("right", 3).apply(recording.signal_uv, recording.info.sites, 128, random)
    result = strokebox.analyze(with_signal(recording, both_uv))
    assert (result.finding, result.side) == ("diffuse_slowing", None)


@pytest.mark.parametrize("side", ["left", "right"])
def test_a_cyton_borrows_its_reference_and_says_so(side):
    result = strokebox.analyze(simulate(lesion=Lesion(side, 1.5)))
    assert (result.finding, result.side, result.reference.borrowed) == ("focal_slowing", side, True)


def test_a_muse_has_indices_but_no_reference_and_no_grade():
    result = strokebox.analyze(simulate(sites=("TP9", "AF7", "AF8", "TP10"), device="muse"))
    assert (result.finding, result.reference, result.models) == ("no_reference", None, {})
    assert result.indices.dar > 0
    assert any("FNN was left out" in warning for warning in result.warnings)
