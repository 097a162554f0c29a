import numpy as np
import pytest

from strokebox.core.sides import BrainSide
from strokebox.core.sites import CYTON_16, RECOMMENDED_8
from strokebox.dsp.spectra import periodogram
from strokebox.simulation.cases import FAULTS, Case, add_case, lesion_case
from strokebox.simulation.kinds import FAULT_KINDS, LESION_KINDS
from strokebox.simulation.lesion import Lesion
from support.recordings import simulate

BOTH_SIDES = {
    "askew",
    "roving-eyes",
    "dozing",
    "both-sides-slow",
    "restless",
    "chewing",
    "heartbeat",
    "dry-electrodes",
}


def change_uv(case, sites=CYTON_16):
    recording = simulate(sites=sites, device="clinical")
    return add_case(recording, case, np.random.default_rng(0)).signal_uv - recording.signal_uv


def test_the_command_line_lists_every_fault():
    assert tuple(FAULTS) == FAULT_KINDS


@pytest.mark.parametrize("side", BrainSide)
@pytest.mark.parametrize(
    "kind", [*(kind for kind in FAULT_KINDS if kind not in BOTH_SIDES), *LESION_KINDS]
)
def test_a_kind_is_strongest_on_its_own_side(kind, side):
    case = Case(faults=((kind, side),)) if kind in FAULTS else lesion_case(kind, Lesion(side))
    power = change_uv(case).var(axis=1).reshape(-1, 2).sum(axis=0)  # CYTON_16 goes left, right
    assert power[side.column] > 1.2 * power[side.other.column]


def test_a_standard_tremor_is_one_line_of_4_to_6_hz_on_three_neighbours():
    added_uv = change_uv(Case(faults=(("tremor", BrainSide.LEFT),)), RECOMMENDED_8)
    shaken_uv = added_uv[added_uv.std(axis=1) > 0]
    assert len(shaken_uv) == 3
    assert all(4 < size_uv < 15.5 for size_uv in shaken_uv.std(axis=1))
    density = periodogram(shaken_uv[0], 128)
    line_hz = density.argmax() / 60
    assert 4 <= line_hz <= 6
    assert (
        density[round((line_hz - 0.3) * 60) : round((line_hz + 0.3) * 60)].sum()
        > 0.9 * density.sum()
    )


def test_slowed_rhythms_move_alpha_from_10_to_7_hz():
    added_uv = change_uv(lesion_case("slowed-rhythms", Lesion(BrainSide.LEFT)))
    density = periodogram(added_uv[CYTON_16.index("C3")].reshape(-1, 128), 128).mean(axis=0)
    assert density[7] > 2 * max(density[5], density[13])
