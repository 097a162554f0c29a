import numpy as np
import pytest

from strokebox.analysis.measures.lesion_fields import PATTERNS_FILE
from strokebox.core.sides import BrainSide
from strokebox.core.sites import POSITIONS, TEN_TWENTY
from strokebox.simulation.head import directions_of, source_directions, spheres, unit
from strokebox.simulation.lesion import Lesion
from strokebox_lab.shipped.heads import RADIUS_M, forward_field, four_shells, make_patterns


@pytest.mark.parametrize("head", [spheres()[0], spheres()[3]])
def test_a_head_gives_what_mne_gives_for_any_dipole(head):
    sources = source_directions()[::40]
    dipoles = unit(np.random.default_rng(0).normal(size=sources.shape))
    model, electrodes_m = four_shells(head.skull_ratio), RADIUS_M * directions_of(TEN_TWENTY)
    theirs = (forward_field(model, electrodes_m, head.depth * RADIUS_M * sources) * dipoles).sum(
        axis=-1
    )
    assert (
        np.corrcoef(head.lead_field(TEN_TWENTY, sources, dipoles).ravel(), theirs.ravel())[0, 1]
        > 0.999
    )


def lesion_alone(sites, reference):
    silence_uv, random = np.zeros((len(sites), 128 * 300)), np.random.default_rng(0)
    return dict(
        zip(
            sites,
            Lesion(BrainSide.LEFT).apply(silence_uv, sites, 128, random, reference).std(axis=1),
            strict=True,
        )
    )


def test_the_standard_lesion_is_20_microvolts_on_its_own_side():
    rms_uv = lesion_alone(tuple(POSITIONS), tuple(POSITIONS))
    assert max(rms_uv, key=rms_uv.get) in ("C3", "C5", "CP5", "FC5")
    assert max(rms_uv.values()) == pytest.approx(20, rel=0.2)


def test_a_reference_electrode_over_the_lesion_puts_it_on_the_far_side():
    rms_uv = lesion_alone(("T7", "T8"), ["P3"])
    assert rms_uv["T8"] > 1.5 * rms_uv["T7"]


def test_the_findings_stored_lesions_are_the_simulators():
    np.testing.assert_allclose(np.load(PATTERNS_FILE), make_patterns(), atol=1e-4)
