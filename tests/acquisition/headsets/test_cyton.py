import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from strokebox.acquisition.headsets import cyton_packets as packets
from strokebox.acquisition.headsets.base import Fault, HeadsetError
from strokebox.acquisition.headsets.cyton import Cyton
from strokebox.acquisition.headsets.cyton_board import CytonBoard
from strokebox.acquisition.headsets.cyton_link import CytonLink
from strokebox.core.sites import CYTON_8, CYTON_16
from support.headsets import WiredPort, ramps, read_samples, seconds_until, wire_cyton


def assert_in_place(heard_uv, lost=0):
    """Every sample is either the right one for its channel and its time, or marked lost."""
    present = np.isfinite(heard_uv)
    np.testing.assert_allclose(heard_uv[present], ramps(*heard_uv.shape)[present], atol=0.02)
    assert (~present).all(axis=0).sum() == (~present).any(axis=0).sum() == lost


@pytest.mark.parametrize(("sites", "rate_hz"), [(CYTON_8, 250), (CYTON_16, 125)])
@pytest.mark.parametrize("stop_byte", [0xC0, 0xC1, 0xC6])
def test_any_stop_byte_is_read_and_a_daisy_is_detected(clock, sites, rate_hz, stop_byte):
    cyton, port = wire_cyton(ramps(len(sites)), clock)
    port.board.stop_byte = stop_byte
    cyton.start()
    assert (cyton.info.sites, cyton.info.rate_hz) == (sites, rate_hz)
    assert_in_place(read_samples(cyton, 700))


@pytest.mark.parametrize(
    ("channels", "lost_packets", "lost"),
    [
        (8, {300}, 1),
        (8, range(300, 400), 100),
        (8, range(300, 556), 256),
        (8, range(310, 830), 520),
        (16, {301}, 1),
        (16, {300}, 1),
        (16, range(301, 557), 129),
    ],
)
def test_lost_packets_leave_a_gap_and_never_shift_time(clock, channels, lost_packets, lost):
    cyton, port = wire_cyton(ramps(channels), clock)
    port.board.lost_packets = lost_packets
    cyton.start()
    assert_in_place(read_samples(cyton, 1200), lost)


def test_packets_that_come_late_in_a_lump_are_not_counted_as_lost(clock):
    cyton, port = wire_cyton(ramps(8), clock)
    cyton.start()
    parts = []
    for tick in range(40):
        port.held = 10 <= tick < 21
        parts.append(cyton.read())
    assert_in_place(np.hstack(parts))


@pytest.mark.parametrize(
    "spoil",
    [lambda data: data[:40] + b"\xa0\xc0junk" + data[40:], lambda data: data[:40] + data[45:]],
)
def test_lost_framing_costs_one_packet_and_is_named(clock, spoil):
    cyton, port = wire_cyton(ramps(8), clock)
    cyton.start()
    before = cyton.read()
    port.spoil = spoil
    during = cyton.read()
    port.spoil = bytes
    assert cyton.status.fault == Fault.GARBLED
    assert_in_place(np.hstack([before, during, read_samples(cyton, 100)]), 1)


@pytest.mark.parametrize("change", [{"powered": False}, {"board_channel": 7}])
def test_a_board_that_does_not_answer_is_named_within_3_s(clock, change):
    board = CytonBoard(ramps(8))
    vars(board).update(change)
    with pytest.raises(HeadsetError, match=Fault.BOARD_OFF):
        Cyton(CytonLink(WiredPort(board, clock), clock))
    assert clock.monotonic() < 3


def test_a_scan_finds_the_radio_channel_and_the_setting_keeps_it(clock):
    board = CytonBoard(ramps(8))
    board.board_channel = 7
    assert CytonLink(WiredPort(board, clock), clock).scan() == 7
    board.dongle_channel = 1
    assert Cyton(CytonLink(WiredPort(board, clock), clock), radio_channel=7).info.sites == CYTON_8
    board.powered = False
    assert CytonLink(WiredPort(board, clock), clock).scan() is None


def test_a_board_left_streaming_with_a_malformed_tail_is_opened(clock):
    port = WiredPort(CytonBoard(ramps(8)), clock)
    port.write(b"b")
    port.waiting = port.board.stream(500) + b"\x41" + bytes(32)
    cyton = Cyton(CytonLink(port, clock))
    cyton.start()
    assert_in_place(read_samples(cyton, 100))


def test_another_gadget_on_the_port_is_named_within_3_s(clock):
    port = WiredPort(CytonBoard(ramps(8)), clock)
    port.write = len
    with pytest.raises(HeadsetError, match=Fault.NOT_A_HEADSET):
        Cyton(CytonLink(port, clock))
    assert clock.monotonic() < 3


@pytest.mark.parametrize(
    ("change", "fault"),
    [({"powered": False}, Fault.BOARD_OFF), ({"streaming": False}, Fault.STALLED)],
)
def test_a_flat_battery_or_a_stall_is_named_within_3_s_and_then_raised(clock, change, fault):
    cyton, port = wire_cyton(ramps(8), clock)
    cyton.start()
    read_samples(cyton, 100)
    vars(port.board).update(change)
    assert seconds_until(cyton, clock, fault) < 3
    with pytest.raises(HeadsetError):
        read_samples(cyton, 100)


def test_the_wiring_names_the_sites_and_decides_about_the_daisy(clock):
    wiring = ("F3", "F4", "C3", "C4", "T7", "T8", None, None)
    cyton, _ = wire_cyton(ramps(16), clock, wiring=wiring)
    assert (cyton.info.sites, cyton.info.rate_hz) == (wiring, 250)
    with pytest.raises(HeadsetError, match=Fault.NO_DAISY):
        wire_cyton(ramps(8), clock, wiring=CYTON_16)


@pytest.mark.parametrize("channels", [8, 16])
def test_impedance_is_measured_with_the_reference_connected_and_leaves_no_trace(clock, channels):
    cyton, port = wire_cyton(ramps(channels), clock)
    port.board.impedance_ohms[:3] = 51e3, 5e3, 900e3
    sent, write = [], port.write
    port.write = lambda data: (sent.append(data), write(data))
    assert list(dict(cyton.measure_impedance()).values())[:3] == pytest.approx(
        [51, 5, 900], rel=0.2
    )
    assert b"x1000010X" in sent
    cyton.start()
    assert_in_place(read_samples(cyton, 300))


def test_counts_are_twos_complement_and_scale_to_full_scale():
    packet = b"\xa0\x05" + b"\x7f\xff\xff\x80\x00\x00\xff\xff\xff" + bytes(21) + b"\xc0"
    _, counts = packets.PacketDecoder().feed(packet + b"\xa0\x06" + packet[2:], final=True)
    assert counts[0, :3].tolist() == [2**23 - 1, -(2**23), -1]
    assert counts[0, 0] * packets.UV_PER_COUNT == pytest.approx(187_500)


@given(
    st.integers(0, 2**32),
    st.integers(0, 1300),
    st.integers(0, 80),
    st.binary(max_size=80),
    st.integers(1, 200),
)
def test_damage_anywhere_never_yields_a_wrong_packet_far_from_it(seed, at, removed, junk, chunk):
    counts = np.random.default_rng(seed).integers(-(2**23), 2**23, (45, 8))
    stream = packets.encode_packets(np.arange(45), counts)
    damaged, decoder = stream[:at] + junk + stream[at + removed :], packets.PacketDecoder()
    parts = [
        decoder.feed(damaged[start : start + chunk]) for start in range(0, len(damaged), chunk)
    ]
    counters, heard = map(np.concatenate, zip(*parts, decoder.feed(b"", final=True), strict=True))
    right = [
        counter < 45 and (counts[counter] == row).all()
        for counter, row in zip(counters, heard, strict=True)
    ]
    assert sum(right) >= 39
    # The format has no checksum, so damage that keeps a packet's length cannot be seen.
    assert all(right) or (len(junk) - removed) % 33 == 0
