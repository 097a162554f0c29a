from contextlib import closing
from dataclasses import replace
from types import SimpleNamespace

import pytest
from gpiozero.pins.mock import MockFactory

from strokebox.acquisition.headsets.base import Fault
from strokebox.analysis.signal.quality import Problem
from strokebox.appliance.panel.hardware.trainer import Trainer
from strokebox.core.sides import BodySide
from strokebox.session.protocol_files import find_protocol
from strokebox.session.state import SessionState, Stage
from strokebox.simulation.person import Person
from strokebox.site.config import Config
from support.box import NO_SIGNS, make_box, operate
from support.headsets import person_wired
from support.recordings import simulate, store

TRYING = SessionState(
    protocol=find_protocol("weak-hand-practice").for_side(BodySide.LEFT),
    emulated=False,
    stage=Stage.RECORDING,
    elapsed_s=10,
    electrodes={"C3": Problem.NONE, "C4": Problem.NONE, "Fp1": Problem.RAILED},
    attempt=True,
)
FAULTS = [
    {"fault": Fault.LOSING_PACKETS},
    {"electrodes": {"C3": Problem.RAILED, "C4": Problem.NONE}},
    {"electrodes": {}},
    {"unsaved_because": "full"},
    {"emulated": True},
    {"stage": Stage.CANCELLED},
]


def levels_after(states, seconds=5, wait=False):
    factory = MockFactory()
    with closing(Trainer(17, seconds, factory)) as trainer:
        pin = factory.pin(17)
        for state in states:
            trainer.follow(state)
        if wait:
            trainer._output._blink_thread.join(5)
        elif trainer._output._blink_thread:
            return None
        return [int(level) for _, level in pin.states]


def test_there_is_no_pin_unless_one_is_set():
    assert Config().trainer.pin is None


def test_an_attempt_gives_one_pulse_a_trial_which_ends_by_itself():
    assert levels_after([TRYING] * 3, 0.01, wait=True) == [0, 1, 0]
    assert levels_after([replace(TRYING, attempt=False)]) == [0]


@pytest.mark.parametrize("fault", FAULTS)
def test_any_fault_keeps_it_off_and_ends_a_pulse(fault):
    assert levels_after([replace(TRYING, **fault)]) == [0]
    assert levels_after([TRYING, replace(TRYING, **fault), TRYING]) == [0, 1, 0]


def test_the_end_of_the_trial_ends_a_pulse():
    assert levels_after([TRYING, replace(TRYING, elapsed_s=16, attempt=False)]) == [0, 1, 0]


@pytest.mark.parametrize(
    ("calibration_fall", "practice_fall", "trials"),
    [(0.8, 0.8, range(14, 17)), (0.8, 0, range(3)), (0, 0.8, [0])],
)
def test_only_a_decoder_that_beat_chance_sees_attempts(
    home, clock, database, calibration_fall, practice_fall, trials
):
    store(database, clock, recording=simulate("weak-hand", mu_uv=14, mu_fall=calibration_fall))
    person, states = Person(seed=3, mu_uv=14, mu_fall=practice_fall), []
    script = [
        ">New visit",
        ">ana",
        *NO_SIGNS,
        ">Hand practice",
        ">Right arm",
        "Contact is good.",
        ">Finish",
    ]
    box = make_box(
        home, clock, script, connect=lambda protocol: person_wired(protocol, clock, person)[0]
    )
    box.panel.trainer = SimpleNamespace(follow=states.append, off=lambda: states.append(None))
    operate(box)
    steps = {state.step for state in states[:-1] if state.attempt}
    assert (len(steps) in trials, states[-1]) == (True, None)
    assert {step.phase for step in steps} <= {"imagine_right"}
