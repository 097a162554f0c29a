"""What every headset must do, over its real transport."""

from contextlib import closing

import numpy as np
import pytest

from strokebox.acquisition.headsets.discovery import open_headset
from strokebox.acquisition.headsets.emulated import open_emulated
from strokebox.acquisition.headsets.settings import HeadsetSettings
from strokebox.core.clock import Clock
from strokebox.core.recording import Annotation
from strokebox.simulation.person import Person
from support.headsets import read_samples


@pytest.fixture(params=["cyton", "daisy", "emotiv", "synthetic"])
def headset(request):
    if request.param == "synthetic":
        opened = open_headset(HeadsetSettings(kind="synthetic"), Clock())
    else:
        opened = open_emulated(
            request.param, Person(), [Annotation(0, 5, "rest")], Clock(), speed=10
        )
    with closing(opened):
        yield opened


def test_it_gives_whole_microvolt_samples_each_time_it_is_started(headset):
    for _ in range(2):
        headset.start()
        signal_uv = read_samples(headset, 50)
        assert signal_uv.shape == (len(headset.info.sites), 50)
        assert np.isfinite(signal_uv).all()
        assert (signal_uv.std(axis=1) > 0).all()
        assert headset.status.fault is None
        headset.stop()


def test_it_says_that_it_is_emulated_and_gives_nothing_until_started(headset):
    assert headset.info.emulated
    assert headset.read().shape == (len(headset.info.sites), 0)
    headset.close()
