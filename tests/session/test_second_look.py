import numpy as np
import pytest

from strokebox.analysis.library import shipped_library
from strokebox.appliance.panel.hardware.controls import Button
from strokebox.core.errors import InputError
from strokebox.core.sides import BrainSide
from strokebox.session.second_look import check_addable
from strokebox.session.stored import analyze_stored
from strokebox.simulation.lesion import Lesion
from strokebox.simulation.noise import band, shaped_noise
from strokebox.store import sessions
from strokebox.store.patients import ensure_patient
from support.box import NO_SIGNS, make_box, operate
from support.headsets import wire_cyton
from support.recordings import borderline_recording, simulate, store


def test_a_second_minute_is_added_to_a_borderline_first_and_offered_once(home, database, clock):
    ensure_patient(database, "ana")
    minutes = [
        borderline_recording(),
        simulate(rate_hz=250, seed=1, lesion=Lesion(BrainSide.LEFT, 0.8)),
    ]
    script = [
        ">New visit",
        ">ana",
        *NO_SIGNS,
        ">Eyes closed",
        "Electrodes",
        "Borderline",
        ">Yes",
        "Electrodes",
        "Result",
    ]
    operate(
        make_box(
            home, clock, script, connect=lambda _: wire_cyton(minutes.pop(0).signal_uv, clock)[0]
        )
    )
    second = sessions.latest_result(database, 2)
    assert (second.side, second.quality.seconds) == ("left", 120)
    assert second == analyze_stored(database, 2, shipped_library())
    with pytest.raises(InputError, match="not a first, borderline"):
        check_addable(database, 2, 1, simulate().info)


def test_a_minute_is_never_added_to_another_patients_or_headsets(database, clock):
    first = store(database, clock, recording=borderline_recording())
    check_addable(database, first, 1, simulate().info)
    with pytest.raises(InputError, match="not this patient's"):
        check_addable(database, first, ensure_patient(database, "budi").id, simulate().info)
    with pytest.raises(InputError, match="another headset"):
        check_addable(database, first, 1, simulate(emulated=True).info)


@pytest.mark.parametrize(("fault", "seconds"), [("railed", 35), ("movement", 65)])
def test_a_hopeless_signal_is_named_long_before_the_end(home, database, clock, fault, seconds):
    signal_uv = simulate("screening", rate_hz=250).signal_uv
    if fault == "railed":
        signal_uv[[0, 3]] = 187_500
    else:
        signal_uv += (
            300
            * shaped_noise(np.random.default_rng(0), (1, signal_uv.shape[1]), 250, band(1, 4))
            * np.arange(8)[:, None]
        )
    ensure_patient(database, "ana")
    script = [
        ">New visit",
        ">ana",
        *NO_SIGNS,
        ">Screening",
        "Electrodes",
        "Could not measure",
        ("Repeat the eyes-closed minute?", Button.BACK),
    ]
    operate(make_box(home, clock, script, connect=lambda _: wire_cyton(signal_uv, clock)[0]))
    (row,) = sessions.list_sessions(database)
    assert (row.finding, row.seconds < seconds) == ("not_measurable", True)
    assert fault in sessions.latest_result(database, 1).quality.problems.values()
