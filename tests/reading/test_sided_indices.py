"""Every index that has a side agrees with the head, whatever the reference electrode."""

import numpy as np
import pytest

import strokebox
from strokebox.core.sides import BrainSide
from strokebox.core.sites import CYTON_16, RECOMMENDED_8
from strokebox.simulation.cases import Case, add_case, add_lesion
from strokebox.simulation.lesion import Lesion
from strokebox_lab.shipped.sources import only_at, read_phase
from support.recordings import simulate, with_signal

SIGNS = [(BrainSide.LEFT, -1), (BrainSide.RIGHT, 1)]


def against(recording, site, sites):
    """Re-reference to a site that is not among those kept, as a headset's own is not."""
    reference_uv = recording.signal_uv[recording.info.sites.index(site)]
    return only_at(with_signal(recording, recording.signal_uv - reference_uv), sites)


@pytest.fixture
def person(data):
    return read_phase(min(data.glob("adult-rest/*.edf")), "eyes_closed")


@pytest.mark.parametrize("reference", ["P3", "P4", "Cz"])
@pytest.mark.parametrize("patch", ["whole MCA", "temporal"])
@pytest.mark.parametrize(("side", "sign"), SIGNS)
def test_each_points_to_a_large_lesion(person, side, sign, patch, reference):
    lesioned = add_lesion(person, Lesion(side, 2, patch), np.random.default_rng(0))
    result = strokebox.analyze(against(lesioned, reference, RECOMMENDED_8))
    indices, placed = result.indices, result.reference
    leans = [indices.slowing_asymmetry, indices.asymmetry["delta"], indices.asymmetry["theta"]]
    leans.append(indices.asymmetry_by_pair["T7-T8"]["delta"])
    assert min(sign * lean for lean in leans) > 0.3
    names = ("slowing_asymmetry", "asymmetry_delta", "asymmetry_theta")
    assert min(sign * placed.z[name] for name in names) > 1
    assert sign * placed.z_by_pair["T7-T8"] > 0


@pytest.mark.parametrize(("side", "sign"), SIGNS)
def test_gamma_points_to_the_side_of_a_jaw(person, side, sign):
    tense = add_case(person, Case(faults=(("jaw", side),)), np.random.default_rng(0))
    halfway_uv = (person.signal_uv + tense.signal_uv) / 2  # so that the gate lets it through
    result = strokebox.analyze(with_signal(person, halfway_uv))
    assert sign * result.indices.asymmetry["gamma"] > 0.3
    before = strokebox.analyze(person).reference.z["asymmetry_gamma"]
    assert sign * (result.reference.z["asymmetry_gamma"] - before) > 0.5


@pytest.mark.parametrize("sites", [RECOMMENDED_8, ("F3", "F4", "C3", "C4")])
def test_a_movements_own_figures_do_not_follow_the_reference_but_the_papers_do(sites):
    recording = simulate("movement", CYTON_16)
    left, right = (
        strokebox.analyze(against(recording, site, sites)).movement.tasks["elbow_right"]
        for site in ("P3", "P4")
    )
    assert left.opposite_to_same == pytest.approx(right.opposite_to_same, rel=0.05)
    assert left.erd.contralateral_pct == pytest.approx(right.erd.contralateral_pct, abs=3)
    assert left.erd.laterality == pytest.approx(right.erd.laterality, abs=0.05)
    powers = [task.hemispheres["left"].power_uv2["mean"] for task in (left, right)]
    assert powers[1] > 1.2 * powers[0]


def test_one_pair_has_no_asymmetry_and_says_what_its_figures_hold():
    result = strokebox.analyze(simulate("movement", ("C3", "C4")))
    assert (result.indices.slowing_asymmetry, result.indices.asymmetry) == (None, {})
    assert any("reference electrode is in every figure" in one for one in result.warnings)


def test_frames_with_one_clean_pair_do_not_count_as_even():
    recording = simulate(sites=("F3", "F4", "C3", "C4"), lesion=Lesion(BrainSide.LEFT, 2))
    recording.signal_uv[0, : 36 * 128] = np.nan
    assert strokebox.analyze(recording).indices.asymmetry_by_pair["C3-C4"]["delta"] < -0.5
