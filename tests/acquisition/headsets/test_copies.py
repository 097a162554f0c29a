"""Packets that arrive twice from a live headset."""

import numpy as np
import pytest

from strokebox.acquisition.headsets.timeline import Timeline


def place(clock, order, values):
    timeline = Timeline(clock, packets_per_s=250, cycle=256, width=2, give_up_s=5)
    parts = np.array_split(order, 30)
    return np.concatenate([timeline.place(part % 256, values[part]) for part in parts])


@pytest.mark.parametrize("block", [1, 25, 200])
def test_a_copy_is_dropped_and_is_no_gap(clock, block):
    values = np.random.default_rng(0).normal(size=(1000, 2))
    order = np.repeat(np.arange(1000).reshape(-1, block), 2, axis=0).ravel()
    np.testing.assert_array_equal(place(clock, order, values), values)


def test_railed_electrodes_are_no_copies(clock):
    rows = place(clock, np.r_[:600, 610:1000], np.ones((1000, 2)))
    assert np.flatnonzero(np.isnan(rows[:, 0])).tolist() == list(range(600, 610))
    assert len(rows) == 1000
