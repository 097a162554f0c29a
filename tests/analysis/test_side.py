"""A lesion, against what only looks like one."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import strokebox
from evidence.judging import MAIN_SETTINGS
from evidence.kinds import try_kinds
from evidence.one_sided import outcomes
from strokebox.analysis.finding.decision import score_sides
from strokebox.analysis.finding.detector import Detection
from strokebox.analysis.library import shipped_library
from strokebox.analysis.signal.gate import GatedRecording
from strokebox.core.sides import BrainSide
from strokebox.core.sites import CYTON_16, RECOMMENDED_8, mirror_of
from strokebox.reporting.wording import state_finding
from strokebox.simulation.cases import Case, add_case, lesion_case
from strokebox.simulation.head import spheres
from strokebox.simulation.kinds import FAULT_KINDS, LESION_KINDS
from strokebox.simulation.lesion import Lesion
from strokebox.simulation.noise import peak, shaped_noise
from strokebox_lab.shipped.sources import crop, read_phase
from support.recordings import simulate, with_signal

LEFT, RIGHT = BrainSide


def some_trials(data, kinds):
    people = [person for setting in MAIN_SETTINGS for person in setting.people(data)[::9]]
    return [trial for person in people for trial in try_kinds(spheres()[5], kinds, person)]


def test_faults_in_real_people_seldom_get_a_side(data):
    results = [trial.result for trial in some_trials(data, FAULT_KINDS[:11])]
    assert np.mean([bool(result.side) for result in results]) <= 0.04
    assert np.mean([result.finding == "not_measurable" for result in results]) <= 0.2


def test_other_kinds_of_lesion_in_real_people_get_their_own_side(data):
    trials = some_trials(data, LESION_KINDS[1:])
    assert np.mean([trial.result.side == trial.side for trial in trials]) >= 0.8
    assert np.mean([trial.result.side == trial.side.other for trial in trials]) <= 0.01


@settings(max_examples=12)
@given(
    number=st.integers(0, 45),
    kind=st.sampled_from(LESION_KINDS),
    fault=st.sampled_from(FAULT_KINDS),
    strength=st.floats(0, 2),
)
def test_mirroring_the_head_mirrors_the_networks_exactly(data, number, kind, fault, strength):
    whole = read_phase(sorted(data.glob("raw-adults/*.edf"))[number], "eyes_open")
    case = replace(lesion_case(kind, Lesion(LEFT, strength)), faults=((fault, RIGHT),))
    recording = add_case(crop(whole, 0, 60, "eyes_open"), case, np.random.default_rng(number))
    sites = tuple(map(mirror_of, recording.info.sites))
    mirrored = replace(recording, info=replace(recording.info, labels=sites, sites=sites))
    first, second = (
        shipped_library().examine(GatedRecording.of(one)) for one in (recording, mirrored)
    )
    for kind_of_network in ("fnn", "lstm"):
        assert np.array_equal(first.outputs[kind_of_network], second.outputs[kind_of_network][::-1])
    one, other = map(strokebox.analyze, (recording, mirrored))
    assert (one.finding, one.side and one.side.other) == (other.finding, other.side)
    assert one.reference.ranges["side"].value == -other.reference.ranges["side"].value


def with_waves(sites, signs, waves_uv):
    recording = simulate(sites=CYTON_16)
    rows = [CYTON_16.index(site) for site in sites]
    recording.signal_uv[rows] += np.array(signs)[:, None] * waves_uv
    return recording


def test_a_tremor_is_named_with_its_leads_and_its_cure():
    line_uv = 18 * np.sin(2 * np.pi * 5.2 * np.arange(60 * 128) / 128)
    result = strokebox.analyze(with_waves(("T8", "P8", "C4"), (1, -1, 1), line_uv))
    assert (result.side, result.quality.artefacts) == (None, {"tremor": ["T8", "C4", "P8"]})
    assert (
        "A tremor is shaking the leads at T8, C4 and P8. Support the head and cables."
        in result.warnings
    )


def test_gel_between_two_electrodes_is_named():
    recording = simulate(sites=RECOMMENDED_8)
    joined_uv = recording.signal_uv[[0, 2]].mean(axis=0)
    recording.signal_uv[[0, 2]] = joined_uv + np.random.default_rng(0).normal(0, 0.4, (2, 60 * 128))
    result = strokebox.analyze(recording)
    assert (result.side, result.warnings[0]) == (
        None,
        "Gel bridges F3 and C3. Wipe the scalp dry between them.",
    )


def smaller_on(data, side, sites):
    recording = read_phase(data / "clinical-rest/healthy-01.edf", "eyes_closed", sites)
    recording.signal_uv[[recording.info.sites.index(site) for site in sites[side.column :: 2]]] *= (
        0.4
    )
    return recording


@pytest.mark.parametrize("side", BrainSide)
@pytest.mark.parametrize("sites", [RECOMMENDED_8, CYTON_16])
def test_a_smaller_side_is_named_only_once_surgery_is_ruled_out(data, sites, side):
    unknown, never, operated = (
        strokebox.analyze(smaller_on(data, side, sites), head_surgery=answer)
        for answer in (None, False, True)
    )
    assert (unknown.side, unknown.doubt, unknown.borderline) == (None, "unequal_sides", True)
    assert state_finding(unknown).action == "Refer urgently, unless they had head surgery."
    assert (never.side, never.region, never.reference.collapsed) == (side, "widespread", True)
    assert (operated.side, operated.doubt) == (None, None)


def test_slow_waves_under_missing_bone_keep_their_side_after_surgery():
    recording = simulate(sites=CYTON_16, case=lesion_case("under-missing-bone", Lesion(RIGHT)))
    assert strokebox.analyze(recording, head_surgery=True).side == "right"


def test_a_signal_unlike_any_trained_on_gets_no_side_and_no_reassurance():
    recording = simulate(sites=CYTON_16, lesion=Lesion(LEFT))
    field = np.random.default_rng(0).normal(size=(16, 4))
    whistle_uv = (
        40 * field @ shaped_noise(np.random.default_rng(1), (4, 60 * 128), 128, peak(14, 0.2))
    )
    result = strokebox.analyze(with_signal(recording, 0.05 * recording.signal_uv + whistle_uv))
    assert (result.finding, result.side, result.doubt) == ("not_measurable", None, "unfamiliar")
    assert (state_finding(result).meaning, result.models) == (
        "The signal is unlike any that the box knows.",
        {},
    )


def test_the_networks_cannot_name_a_side_that_the_detector_leans_away_from():
    certain_of_left = np.array([[12.0, -5, -5], [-5, -5, -5]])

    def score(left_z):
        regions = dict.fromkeys(BrainSide, "temporal")
        return score_sides(
            certain_of_left, Detection({LEFT: left_z, RIGHT: 0.5}, regions, LEFT)
        ).score

    assert score(-1) < 0 < 5 < score(2)


def test_the_first_two_minutes_count_too():
    recording = simulate("screening", sites=RECOMMENDED_8)
    lesioned = add_case(recording, Case((Lesion(RIGHT),)), np.random.default_rng(0))
    recording.signal_uv[:, : 120 * 128] = lesioned.signal_uv[:, : 120 * 128]
    result = strokebox.analyze(recording)
    assert (result.side, result.quality.clean_seconds) == ("right", 60)
    assert result.quality.session_seconds > 170


def test_real_seizures_are_seldom_on_the_wrong_side_or_beyond_measuring(data):
    found = outcomes(data, "seizure") + outcomes(data, "between")
    assert found["wrong"] <= 1
    assert found["not_measurable"] <= 0.15 * found.total()


def test_surgery_discounts_fading_but_not_the_slowing_beside_it():
    slowed_and_faded = np.array([[8.0, 8.1, -5], [-5, -5, -5]])
    detection = Detection({LEFT: 8, RIGHT: -3}, dict.fromkeys(BrainSide, "temporal"), LEFT)
    found = score_sides(slowed_and_faded, detection, head_surgery=True)
    assert (found.side, found.is_faded, found.score > 0) == (LEFT, False, True)
