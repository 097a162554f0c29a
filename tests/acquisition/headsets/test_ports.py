"""The Cyton on a real pseudo-terminal, finding headsets, and BrainFlow."""

import errno
import importlib
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest
from brainflow.board_shim import BoardIds, BoardShim, BrainFlowInputParams

from strokebox.acquisition.headsets import discovery
from strokebox.acquisition.headsets.base import Fault, HeadsetError
from strokebox.acquisition.headsets.brainflow_board import BrainFlowBoard
from strokebox.acquisition.headsets.cyton import open_cyton
from strokebox.acquisition.headsets.cyton_board import CytonBoard
from strokebox.acquisition.headsets.cyton_link import explain_open_error
from strokebox.acquisition.headsets.emulation import CytonTerminal
from strokebox.acquisition.headsets.settings import HeadsetSettings
from strokebox.core.clock import Clock
from strokebox.core.errors import DeviceError, InputError
from support.headsets import ramps, read_samples, seconds_until


@pytest.fixture
def terminal():
    with closing(CytonTerminal(CytonBoard(ramps(8)), Clock(), speed=10)) as served:
        yield served


@pytest.mark.parametrize(
    ("channels", "board_id"), [(8, BoardIds.CYTON_BOARD), (16, BoardIds.CYTON_DAISY_BOARD)]
)
def test_brainflow_reads_the_same_microvolts_from_our_emulator(channels, board_id):
    signal_uv, clock = np.random.default_rng(0).normal(0, 30_000, (channels, 5000)), Clock()
    with closing(CytonTerminal(CytonBoard(signal_uv), clock, speed=10)) as terminal:
        with closing(open_cyton(terminal.path, clock)) as cyton:
            cyton.start()
            ours = read_samples(cyton, 400)
        parameters = BrainFlowInputParams()
        parameters.serial_port = terminal.path
        BoardShim.disable_board_logger()
        board = BoardShim(board_id, parameters)
        board.prepare_session()
        board.start_stream()
        while board.get_board_data_count() < 402:
            clock.sleep(0.01)
        theirs = board.get_board_data()[1 : channels + 1]
        board.release_session()
    invalid = channels // 16  # BrainFlow keeps a Daisy's first pair
    np.testing.assert_allclose(ours, theirs[:, invalid : 400 + invalid], atol=1e-3)


def test_a_busy_port_and_unplugging_are_named(terminal):
    with closing(open_cyton(terminal.path, Clock())) as cyton:
        with pytest.raises(HeadsetError, match=Fault.BUSY):
            open_cyton(terminal.path, Clock())
        cyton.start()
        terminal.close()
        with pytest.raises(HeadsetError, match="unplugged"):
            read_samples(cyton, 10**6)


def test_a_port_that_is_not_permitted_names_the_group():
    assert "dialout" in str(explain_open_error(errno.EACCES, "/dev/ttyUSB0", "dialout"))


def test_a_missing_headset_is_an_error_and_never_a_simulation(run, tmp_path, monkeypatch):
    monkeypatch.setattr(discovery, "comports", list)
    monkeypatch.setattr(discovery, "emotiv_nodes", list)
    for flags in ([], ["--port", tmp_path / "none"]):
        assert "No headset found" in run("record", "--patient", "a", *flags, status=1).err
    assert run("history", "--json").json == []


def test_a_cyton_is_found_by_its_usb_id(terminal, monkeypatch):
    ports = [
        SimpleNamespace(device="/other", vid=1, pid=2),
        SimpleNamespace(device=terminal.path, vid=0x0403, pid=0x6015),
    ]
    monkeypatch.setattr(discovery, "comports", lambda: ports)
    with closing(discovery.open_headset(HeadsetSettings(), Clock())) as headset:
        assert headset.info.device == "cyton"


@pytest.mark.parametrize("name", ["Brain Waves", "EPOC BCI"])
def test_an_emotivs_data_interface_is_found_and_a_charging_one_is_named(tmp_path, name):
    for node, (usb, number, product) in enumerate(
        [("a", "00", name), ("a", "01", name), ("b", "00", "EPOC+")]
    ):
        (hid := tmp_path / usb / number / "hid").mkdir(parents=True)
        (hid / "uevent").write_text("HID_ID=0003:00001234:0000ED02\nHID_UNIQ=UD123\n")
        (hid.parent / "bInterfaceNumber").write_text(f"{number}\n")
        (tmp_path / usb / "product").write_text(product)
        (link := tmp_path / "class" / f"hidraw{node}").mkdir(parents=True)
        (link / "device").symlink_to(hid)
    dongle, charging = discovery.emotiv_nodes(tmp_path / "class")
    assert dongle == discovery.EmotivNode("/dev/hidraw1", "UD123", charging=False)
    with pytest.raises(HeadsetError, match="charging"):
        discovery.open_emotiv(charging, Clock())


def test_an_emotiv_with_no_usb_parent_is_found_by_its_physical_path(tmp_path):
    for number in (0, 1):
        (hid := tmp_path / f"hidraw{number}/device").mkdir(parents=True)
        (hid / "uevent").write_text(f"HID_ID=0003:00001234:0000ED02\nHID_PHYS=a/input{number}\n")
    assert [node.path for node in discovery.emotiv_nodes(tmp_path)] == ["/dev/hidraw1"]


def test_a_brainflow_board_that_goes_silent_is_noticed(clock, monkeypatch):
    with closing(BrainFlowBoard("synthetic", clock)) as board:
        board.start()
        monkeypatch.setattr(BoardShim, "get_board_data", lambda _: np.empty((32, 0)))
        assert seconds_until(board, clock, Fault.STALLED) < 3
        with pytest.raises(HeadsetError, match=Fault.STALLED):
            read_samples(board, 1)


def test_brainflow_without_its_native_library_says_how_to_build_it(clock, monkeypatch):
    def fail():
        raise OSError("wrong ELF class")

    monkeypatch.setattr(
        importlib.import_module("brainflow.board_shim").BoardShim, "disable_board_logger", fail
    )
    with pytest.raises(DeviceError, match=r"tools/build\.py"):
        BrainFlowBoard("ganglion", clock)


def test_an_unknown_board_lists_the_known_ones(clock):
    with pytest.raises(InputError, match="ganglion"):
        BrainFlowBoard("toaster", clock)
