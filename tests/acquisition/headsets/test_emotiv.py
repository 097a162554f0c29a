import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import strokebox
from strokebox.acquisition.headsets import emotiv_reports as reports
from strokebox.acquisition.headsets.base import Fault, HeadsetError
from strokebox.acquisition.headsets.emotiv import Emotiv
from strokebox.acquisition.headsets.emotiv_emulator import SERIAL, EmotivDongle
from strokebox.core.recording import Annotation, Recording
from strokebox.core.sides import BrainSide
from strokebox.core.sites import EMOTIV
from strokebox.simulation.lesion import Lesion
from strokebox.simulation.person import Person
from support.headsets import WiredReader, ramps, read_samples, seconds_until
from support.vendor_wires import insight_dongle

MODES = [(name, 128) for name in reports.SCHEMES] + [("epoc-plus", 256), ("epoc-x", 256)]


def wire(clock, **options):
    dongle = EmotivDongle(ramps(14), **options)
    emotiv = Emotiv(lambda: WiredReader(dongle), SERIAL, clock, is_epoc_plus=True)
    emotiv.start()
    return emotiv, dongle


def test_real_reports_decrypt_and_decode(data):
    decoded = []
    for vector in json.loads((data / "formats/emotiv_hid/vectors.json").read_text()):
        scheme = reports.SCHEMES[
            {"EPOC": "epoc", "EPOC+": "epoc-plus", "EPOC X": "epoc-x"}[vector["model"]]
        ]
        plain = scheme.decrypt(vector["serial"], bytes.fromhex(vector["report"]))
        assert plain.tobytes().hex() == vector["plaintext"]
        samples = reports.decode(plain, scheme.bits)
        decoded += np.column_stack([samples.counters, samples.counts[:, [0, 7, 13]]]).tolist()
    assert decoded == [
        [128, 7543, 8688, 8343],
        [0, 7503, 8711, 8147],
        [144, 32148, 29393, 38099],
        [77, 32788, 35278, 40131],
    ]


@pytest.mark.parametrize(("model", "rate_hz"), MODES)
@pytest.mark.parametrize("lost_packets", [(), range(200, 230)])
def test_the_key_and_rate_are_found_and_every_sample_keeps_its_place(
    clock, model, rate_hz, lost_packets
):
    emotiv, dongle = wire(clock, model=model, rate_hz=rate_hz)
    dongle.lost_packets = lost_packets
    expected_uv = ramps(14, 600) + 2 ** (dongle.scheme.bits - 1) * emotiv.info.resolution_uv
    expected_uv[:, list(lost_packets)] = np.nan
    np.testing.assert_allclose(read_samples(emotiv, 600), expected_uv, atol=0.26)
    assert (emotiv.info.source, emotiv.info.rate_hz, emotiv.info.sites) == (
        f"emotiv:{model}",
        rate_hz,
        EMOTIV,
    )


def test_battery_and_contact_are_given_and_a_flat_battery_is_named(clock):
    emotiv, dongle = wire(clock, model="epoc")
    read_samples(emotiv, 300)
    assert (emotiv.status.battery_pct, emotiv.status.contact) == (93, dict.fromkeys(EMOTIV, 1.0))
    dongle.battery_raw, dongle.contact_raw = 230, 0
    assert seconds_until(emotiv, clock, Fault.BATTERY_LOW) < 3
    read_samples(emotiv, 130)
    assert set(emotiv.status.contact.values()) == {0}


@pytest.mark.parametrize(
    ("model", "raw", "is_poor"),
    [
        *[("epoc-x", raw, True) for raw in (500, 1020, 1464)],  # as EmotivPRO grades them
        *[("epoc-x", raw, False) for raw in (1469, 2015, 3455)],
        ("epoc-plus", 50, True),
        ("epoc-plus", 500, False),
    ],
)
def test_contact_is_on_each_models_own_scale(clock, model, raw, is_poor):
    emotiv, dongle = wire(clock, model=model)
    dongle.contact_raw = raw
    read_samples(emotiv, 300)
    assert {grade < 0.2 for grade in emotiv.status.contact.values()} == {is_poor}


@pytest.mark.parametrize(
    ("change", "complaint"),
    [({"serial": "UD20000000009876"}, Fault.WRONG_KEY), ({"powered": False}, Fault.HEADSET_OFF)],
)
def test_a_wrong_key_or_a_silent_headset_is_named_within_3_s(clock, change, complaint):
    dongle = EmotivDongle(ramps(14))
    vars(dongle).update(change)
    with pytest.raises(HeadsetError, match=complaint):
        Emotiv(lambda: WiredReader(dongle), SERIAL, clock)
    assert clock.monotonic() < 3


def test_an_insight_is_not_taken_for_an_epoc_plus(clock):
    dongle = insight_dongle()
    with pytest.raises(HeadsetError, match=f"{Fault.MAYBE_INSIGHT}.*epoc-plus"):
        Emotiv(lambda: WiredReader(dongle), dongle.serial, clock)


def test_a_change_of_key_in_a_session_is_never_read_as_signal(clock):
    emotiv, dongle = wire(clock, model="epoc-plus")
    dongle.scheme = reports.SCHEMES["epoc-x"]
    with pytest.raises(HeadsetError, match=Fault.WRONG_KEY):
        emotiv.read()


@given(st.text(max_size=16), st.lists(st.binary(min_size=32, max_size=32), max_size=40))
def test_no_key_fits_noise(serial, heard):
    assert reports.find_scheme(serial, heard) is None


@pytest.mark.parametrize("cms", ["P3", "A1"])
def test_a_lesion_under_the_reference_sensor_keeps_its_side(clock, cms):
    phases, person = (Annotation(0, 60, "eyes_closed"),), Person(Lesion(BrainSide.LEFT, 2))
    signal_uv = person.perform(phases, EMOTIV, 128, [cms])
    result = strokebox.analyze(Recording(wire(clock)[0].info, signal_uv, phases))
    assert (result.finding, result.side) == ("focal_slowing", "left")
