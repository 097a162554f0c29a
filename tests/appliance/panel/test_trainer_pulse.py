import threading
from contextlib import closing

import pytest
from gpiozero.pins.mock import MockFactory
from gpiozero.threads import GPIOThread

from strokebox.analysis.signal.quality import Problem
from strokebox.appliance.panel.hardware.trainer import Trainer
from strokebox.core.sides import BodySide
from strokebox.session.protocol_files import find_protocol
from strokebox.session.state import SessionState, Stage
from strokebox.site.config import Config

TRYING = SessionState(
    protocol=find_protocol("weak-hand-practice").for_side(BodySide.LEFT),
    emulated=False,
    stage=Stage.RECORDING,
    elapsed_s=10,
    electrodes={"C3": Problem.NONE, "C4": Problem.NONE},
    attempt=True,
)


@pytest.mark.parametrize(
    ("setting_s", "high_s"), [(0.1, 0.1), (Config().trainer.seconds, 1.0), (5, 5.0)]
)
def test_the_pin_is_high_for_the_seconds_that_are_set(monkeypatch, setting_s, high_s):
    factory = MockFactory()
    pin = factory.pin(17)
    waits_while_high_s = []

    class NoWait(threading.Event):
        def wait(self, timeout=None):
            if pin.state:
                waits_while_high_s.append(timeout)
            return False

    def run_at_once(thread):
        """gpiozero times a pulse by waiting on its thread's `stopping` event."""
        thread.stopping = NoWait()
        threading.Thread.start(thread)
        thread.join(5)

    monkeypatch.setattr(GPIOThread, "start", run_at_once)
    with closing(Trainer(17, setting_s, factory)) as trainer:
        trainer.follow(TRYING)
        assert waits_while_high_s == [high_s]
        assert not pin.state
