import itertools
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import strokebox
from evidence.false_alarms import diffuse_scores, outcome
from evidence.finding import try_lesions
from evidence.judging import CAP_CLOSED, CYTON_CLOSED, EMOTIV_CLOSED, as_bipolar
from evidence.reference_electrodes import against_five_references
from strokebox.analysis.library import shipped_library
from strokebox.analysis.result import Range
from strokebox.core.sides import BrainSide
from strokebox.core.sites import CYTON_16, POSITIONS
from strokebox.reporting.wording import state_finding
from strokebox.simulation.cases import add_lesion
from strokebox.simulation.head import spheres
from strokebox.simulation.lesion import PATCHES, STANDARD_PATCHES, Lesion
from strokebox.simulation.noise import band, shaped_noise
from strokebox_lab.shipped.references import REFERENCES, reference_from
from strokebox_lab.shipped.sources import crop, read_phase, sources_for
from support.artefacts import add_blinks, loosen, spoil_all_but
from support.recordings import simulate, with_signal

MAIN_SETTINGS = [EMOTIV_CLOSED, CYTON_CLOSED, CAP_CLOSED]


@pytest.mark.parametrize("setting", MAIN_SETTINGS, ids=lambda setting: setting.title)
def test_few_people_are_flagged_by_a_reference_that_lacks_their_cohort(data, setting):
    found = Counter(word for person in setting.people(data) for word in outcome(person))
    assert found["flagged"] <= 0.04 * found["people"]
    assert found["borderline"] <= 0.15 * found["people"]
    assert found["not_measurable"] + found["no_reference"] <= 0.05 * found["people"]


# These guard against a fall. The lesions are slower, and harder to find, than the standard one.
@pytest.mark.parametrize(
    ("setting", "share"), [(EMOTIV_CLOSED, 0.7), (CYTON_CLOSED, 0.85), (CAP_CLOSED, 0.97)]
)
def test_lesions_in_real_people_are_found_on_their_side(data, setting, share):
    lesions = [
        Lesion(side, 1, patch, spheres()[5], slope=1)
        for patch in STANDARD_PATCHES
        for side in BrainSide
    ]
    trials = [
        try_lesions(person, [lesions[number % 14]])[0]
        for number, person in enumerate(setting.people(data))
    ]
    assert np.mean([trial.is_right for trial in trials]) >= share
    assert not any(trial.is_wrong for trial in trials)


def test_alzheimers_disease_is_slower_than_healthy_age_which_passes(data):
    (healthy, passed), (ill, failed) = (
        diffuse_scores(data, group) for group in ("healthy", "alzheimer")
    )
    assert np.mean(np.subtract.outer(ill, healthy) > 0) >= 0.8
    assert (passed["diffuse_slowing"], failed["diffuse_slowing"] >= 3) == (0, True)


def test_age_moves_the_diffuse_score_only_where_the_reference_has_peers():
    recording = simulate()
    unknown, young, old, ancient = (
        strokebox.analyze(recording, age_years=age).reference.z["slowing"]
        for age in (None, 20, 68, 115)
    )
    assert young < unknown == ancient < old


@settings(max_examples=15)
@given(
    number=st.integers(0, 32),
    lesion=st.builds(
        Lesion, st.sampled_from(BrainSide), st.floats(0, 2), st.sampled_from(list(PATCHES))
    ),
    seed=st.integers(0, 99),
)
def test_no_reference_electrode_changes_the_finding(data, number, lesion, seed):
    recording = read_phase(sorted(data.glob("adult-rest/*.edf"))[number], "eyes_closed")
    random = np.random.default_rng(seed)
    recording = add_lesion(crop(recording, 0, 60, "eyes_closed"), lesion, random)
    ears_uv = 80 * shaped_noise(random, (1, recording.samples), 128, band(0.5, 40, 1.5))[0]
    first, *others = map(strokebox.analyze, against_five_references(recording, ears_uv))
    for other in others:
        assert (other.finding, other.side, other.region) == (
            first.finding,
            first.side,
            first.region,
        )
        assert other.reference.z["focal"] == pytest.approx(first.reference.z["focal"], abs=0.1)


@pytest.mark.parametrize("name", REFERENCES)
def test_the_shipped_references_are_what_the_code_builds_today(data, name):
    shipped = next(one for one in shipped_library().references if one.name == name)
    built = reference_from(data, sources_for(*REFERENCES[name]), shipped.phase)
    for ours, theirs in zip(shipped.scalps, built.scalps, strict=True):
        np.testing.assert_allclose(ours.differences, theirs.differences, rtol=2e-3, atol=2e-3)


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
    assert "A small lesion can look like a loose electrode." in result.warnings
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


def test_slowing_on_both_sides_is_diffuse_and_less_urgent_than_a_side():
    recording = simulate()
    slow_uv = 22 * shaped_noise(
        np.random.default_rng(5), recording.signal_uv.shape, 128, band(1, 7)
    )
    result = strokebox.analyze(with_signal(recording, recording.signal_uv + slow_uv))
    assert (result.finding, result.side, result.region) == ("diffuse_slowing", None, None)
    assert state_finding(result).action == "See a doctor soon. Any sudden sign: refer now."


@pytest.mark.parametrize("side", BrainSide)
@pytest.mark.parametrize(
    ("patch", "region"),
    [
        ("front MCA", "frontal"),
        ("temporal", "temporal"),
        ("PCA", "occipital"),
        ("parietal", "parietal"),
        ("central", "central"),
        ("whole MCA", "widespread"),
    ],
)
def test_the_region_is_named(side, patch, region):
    result = strokebox.analyze(simulate(sites=CYTON_16, lesion=Lesion(side, 1, patch)))
    assert (result.side, result.region, result.borderline) == (side, region, False)


@pytest.mark.parametrize("lesion", [None, Lesion(BrainSide.LEFT), Lesion(BrainSide.RIGHT)])
@pytest.mark.parametrize(
    "make",
    [
        lambda lesion: simulate(sites=("F3", "F4", "C3", "C4", "O1", "O2"), lesion=lesion),
        lambda lesion: simulate(
            sites=("FC3", "FC4", "C5", "C6", "CP3", "CP4", "PO7", "PO8"), lesion=lesion
        ),
        lambda lesion: simulate(sites=tuple(POSITIONS), device="unknown", lesion=lesion),
        lambda lesion: as_bipolar(simulate(sites=CYTON_16, lesion=lesion)),
    ],
    ids=["three pairs", "sites that no reference has", "a full cap", "bipolar"],
)
def test_any_montage_of_three_pairs_gives_the_side(make, lesion):
    result = strokebox.analyze(make(lesion))
    expected = ("focal_slowing", lesion.side) if lesion else ("within_reference", None)
    assert (result.finding, result.side) == expected


def test_a_growing_lesion_passes_through_borderline():
    results = [
        strokebox.analyze(simulate(lesion=Lesion(BrainSide.LEFT, strength)))
        for strength in np.arange(0.1, 0.7, 0.02)
    ]
    stages = [key for key, _ in itertools.groupby((one.finding, one.borderline) for one in results)]
    assert stages == [
        ("within_reference", False),
        ("within_reference", True),
        ("focal_slowing", False),
    ]


def test_a_cytons_impedance_tone_is_not_called_muscle(data):
    results = [strokebox.analyze(strokebox.read(path)) for path in data.glob("cyton-task/*.edf")]
    problems = {problem for result in results for problem in result.quality.problems.values()}
    assert ("impedance_tone" in problems, "muscle" in problems) == (True, False)


@pytest.mark.parametrize("side", ["left", "right"])
def test_a_cyton_borrows_its_reference_and_says_so(side):
    result = strokebox.analyze(simulate(lesion=Lesion(side, 1.5)))
    assert (result.finding, result.side, result.reference.borrowed) == ("focal_slowing", side, True)


def test_a_muse_has_indices_but_no_reference_and_no_grade():
    result = strokebox.analyze(simulate(sites=("TP9", "AF7", "AF8", "TP10"), device="muse"))
    assert (result.finding, result.reference, result.models) == ("no_reference", None, {})
    assert result.indices.dar > 0
    assert any("FNN was left out" in warning for warning in result.warnings)


@pytest.mark.parametrize(("side", "sign"), [(BrainSide.LEFT, -1), (BrainSide.RIGHT, 1)])
def test_every_signed_score_is_positive_on_the_right(side, sign):
    result = strokebox.analyze(simulate(sites=CYTON_16, lesion=Lesion(side, 1, "central")))
    found = result.reference
    assert sign * found.z["focal"] > 3.6
    assert found.ranges["focal"] == Range(value=found.z["focal"], low=-3.6, high=3.6)
    assert sign * found.ranges["side"].value > found.ranges["side"].high == 1
    assert sign * found.z_by_pair["C3-C4"] > 3
    assert sign * found.z["slowing_asymmetry"] > 1
    assert abs(found.ranges["slowing_asymmetry"].low + found.ranges["slowing_asymmetry"].high) < 0.2


def test_the_diffuse_limits_widen_for_other_hardware_and_for_a_short_recording():
    def width(seconds, device):
        recording = simulate(device=device)
        limits = strokebox.analyze(
            with_signal(recording, recording.signal_uv[:, : seconds * 128])
        ).reference.ranges["slowing"]
        return limits.high - limits.low

    usual = width(60, "clinical")
    assert usual > 2 * 2.326 * 0.45
    assert width(60, "cyton") / usual == pytest.approx(1.25, abs=0.01)
    assert width(30, "clinical") / usual == pytest.approx((4 / 3) ** 0.5, abs=0.01)
