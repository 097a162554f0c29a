"""The Cyton's radios: their polling, their flash, and a board that is still starting."""

import signal

import numpy as np
import pytest

from strokebox.acquisition.headsets import cyton
from strokebox.acquisition.headsets.base import Fault, HeadsetError
from strokebox.acquisition.headsets.cyton import Cyton
from strokebox.acquisition.headsets.cyton_board import CytonBoard
from strokebox.acquisition.headsets.cyton_link import CytonLink
from strokebox.cli import headsets as commands
from strokebox.core.sites import CYTON_8
from support.headsets import WiredPort, ramps, read_samples


@pytest.fixture
def port(clock):
    return WiredPort(CytonBoard(ramps(8)), clock)


def test_the_emulated_dongle_loses_a_command_that_follows_too_soon(port, clock):
    port.radio.poll_s = 0.08
    port.write(b"s")
    clock.sleep(0.1)
    port.write(b"v")
    assert port.waiting == b""
    clock.sleep(0.1)
    port.write(b"v")
    assert b"OpenBCI" in port.waiting


@pytest.mark.parametrize(("poll_s", "within_s"), [(0.048, 1), (0.08, 1), (0.25, 6)])
def test_a_cyton_opens_and_restarts_at_any_moment_between_polls(port, clock, poll_s, within_s):
    port.radio.poll_s = poll_s
    for share in np.linspace(0, 1, 20):
        clock.sleep(10 * poll_s - clock.monotonic() % poll_s + share * poll_s)
        began_s = clock.monotonic()
        headset = Cyton(CytonLink(port, clock))
        for _ in range(2):
            headset.start()
            np.testing.assert_allclose(read_samples(headset, 20), ramps(8, 20), atol=0.02)
        assert clock.monotonic() - began_s < 2 * within_s
        headset.close()


def test_a_board_that_is_still_starting_is_waited_for(port, clock):
    port.radio.switch_on()
    assert Cyton(CytonLink(port, clock)).info.sites == CYTON_8


def test_a_board_that_never_speaks_clearly_is_named_as_garbled(port, clock):
    write = port.write
    port.write = lambda data: (port.radio.switch_on(), write(data))
    with pytest.raises(HeadsetError, match=Fault.GARBLED):
        Cyton(CytonLink(port, clock))


def test_the_dongles_flash_is_written_only_when_its_channel_differs(port, clock):
    port.board.board_channel = 7
    for _ in range(3):
        Cyton(CytonLink(port, clock), radio_channel=7).close()
    assert CytonLink(port, clock).scan() == 7
    assert port.board.flash_writes == 1


@pytest.mark.parametrize("ending", ["found", "none", signal.SIGINT, signal.SIGTERM])
def test_a_scan_leaves_the_dongle_on_its_own_channel(run, port, clock, monkeypatch, ending):
    board, read = port.board, port.read
    board.dongle_channel, board.board_channel, board.powered = 3, 9, ending != "none"

    def read_until_stopped(size):
        if isinstance(ending, signal.Signals) and board.dongle_channel == 6:
            port.read = read
            signal.raise_signal(ending)
        return read(size)

    port.read = read_until_stopped
    monkeypatch.setattr(commands, "Clock", lambda: clock)
    for module in (commands, cyton):
        monkeypatch.setattr(module, "open_port", lambda _: (port, True))
    usual = signal.signal(signal.SIGTERM, lambda *_: pytest.fail("This would end the program."))
    try:
        ran = run(
            "headset", "--scan", "--port", "p", status={"found": 0, "none": 1}.get(ending, 130)
        )
    finally:
        signal.signal(signal.SIGTERM, usual)
    assert board.dongle_channel == 3
    assert ("radio_channel = 9" in ran.err) == (ending == "found")
