import json
from unittest.mock import MagicMock

import numpy as np
import pytest

import strokebox
from strokebox.appliance import wiring_checks as wiring
from strokebox.appliance.panel.hardware.controls import Button
from strokebox.appliance.panel.panel import IdleTimeout, Panel
from strokebox.appliance.self_test_file import save_self_test
from strokebox.cli import self_test
from strokebox.core.errors import InputError
from strokebox.core.sites import CYTON_8, CYTON_16, mirror_of
from strokebox.simulation.person import Person, add_electrode_effects
from strokebox.site.config import Config, DisplaySettings, SyncSettings
from strokebox.site.home import Home
from support.box import make_box, operate
from support.headsets import ramps, wire_cyton
from support.recordings import queue_sessions

BEGIN = [">Upkeep", ">Self-test"]
ANSWERS = [">Yes"] * 3


def wearer(protocol, sites=CYTON_8):
    """Follows the cues: blinks from 12 s, and from 46 s taps C3, which shakes the rest a little."""
    rate_hz = 250 * 8 / len(sites)
    signal_uv = Person().perform(protocol.annotations(), sites, rate_hz)
    times_s = np.arange(signal_uv.shape[1]) / rate_hz
    pulses = np.exp(-(((times_s % 1 - 0.5) / 0.08) ** 2))
    for row, site in enumerate(sites):
        blink_uv, tap_uv = {"Fp": 300}.get(site[:2], 30), {"C3": 900}.get(site, 100)
        signal_uv[row] += pulses * np.select(
            [times_s < 12, times_s < 24, times_s < 46], [0, blink_uv, 0], tap_uv
        )
    return add_electrode_effects(signal_uv, rate_hz, 0)


def walk_away():
    raise IdleTimeout


def presses(*buttons):
    return [("Self-test", button) for button in buttons]


@pytest.fixture
def examine(home, clock, tmp_path):
    (stick := tmp_path / "stick").mkdir()
    (stick / "other.txt").touch()

    def from_the_buttons(script=None, sites=CYTON_8, language="en", kind="hd44780", **board):
        def connect(protocol):
            cyton, port = wire_cyton(wearer(protocol, sites), clock)
            vars(port.board).update(board)
            return cyton

        script = [
            *BEGIN,
            *(script or [*presses(*Button), *ANSWERS]),
            "Saved on the stick",
            ">Uploads",
        ]
        config = Config(
            language=language,
            display=DisplaySettings(kind=kind),
            sync=SyncSettings(stick=str(stick)),
        )
        box = make_box(home, clock, script, config, connect)
        box.panel.controls = MagicMock()
        operate(box)
        text = (stick / "strokebox-self-test.json").read_text()
        assert text == (home.path / "strokebox-self-test.json").read_text()
        return {one["check"]: one for one in json.loads(text)["checks"]}, text, box.panel

    return from_the_buttons


def troubles(found):
    usual = ("clock", "power", "speaker")  # no network has set the clock, and this is no Pi
    return {
        name: one["status"]
        for name, one in found.items()
        if one["status"] != "ok" and name not in usual
    }


@pytest.mark.parametrize("sites", [CYTON_8, CYTON_16])
def test_a_sound_box_passes_and_its_file_names_no_patient(examine, database, clock, sites):
    queue_sessions(database, clock, ["Ana Secret"])
    found, text, _ = examine(sites=sites)
    assert troubles(found) == {}
    assert {"buttons", "buzzer", "test signal", "blinks", "alpha", "sides", "disk"} < set(found)
    assert "C3" in found["sides"]["message"]
    assert "Secret" not in text
    assert database.value("SELECT count(*) FROM sessions") == 1


@pytest.mark.parametrize(
    ("fault", "expected", "words"),
    [
        ({"sites": [mirror_of(site) for site in CYTON_8]}, {"sides": "failed"}, "C4, on the RIGHT"),
        ({"sites": ["O1", *CYTON_8[1:6], "Fp1", "O2"]}, {"blinks": "failed"}, "O1"),
        ({"dead_inputs": [4]}, {"test signal": "failed"}, "input 5 "),
        ({"lost_packets": range(2000, 100_000, 9)}, {"radio": "failed"}, "nearer"),
        ({"script": [*presses(*Button), ">Yes", ">Yes", ">No"]}, {"buzzer": "failed"}, "passive"),
        ({"script": presses(*Button, Button.BACK)}, {"self-test": "warning"}, "stopped"),
        ({"script": presses(*Button, walk_away)}, {"self-test": "warning"}, "stopped"),
    ],
)
def test_each_fault_is_named_alone(examine, fault, expected, words):
    found, _, panel = examine(**fault)
    assert troubles(found) == expected
    assert words in found[next(iter(expected))]["message"]
    assert words in panel.words().replace("\n", " ")


def test_a_second_self_test_replaces_the_first_but_no_other_file(examine, clock, tmp_path):
    assert troubles(examine(dead_inputs=[4])[0]) == {"test signal": "failed"}
    assert troubles(examine()[0]) == {}
    for content in ("notes", '{"checks": []}', "[]"):
        (other := tmp_path / "other.json").write_text(content)
        with pytest.raises(InputError, match="some other file"):
            save_self_test(other, Config(), clock, [], {})
        assert other.read_text() == content


def test_swapped_buttons_are_named_and_not_trusted_with_questions(examine):
    found, _, _ = examine(presses(Button.OK, Button.NEXT, Button.BACK))
    assert "'back' came as 'ok'" in found["buttons"]["message"]
    assert (found["buzzer"]["status"], found["sides"]["status"]) == ("warning", "ok")


@pytest.mark.parametrize("language", ["en", "id"])
@pytest.mark.parametrize("kind", ["ssd1306", "hd44780"])
def test_its_screens_fit_the_small_displays(examine, kind, language):
    _, _, panel = examine(language=language, kind=kind)
    renderer = panel.display.renderer
    assert [one for one in panel.seen if not renderer.fits(one) or renderer.is_shortened(one)] == []


def test_in_a_terminal_it_goes_on_with_no_pins_or_display(run, clock, tmp_path, monkeypatch):
    monkeypatch.setenv("GPIOZERO_PIN_FACTORY", "none")
    monkeypatch.setattr(Home, "clock", lambda _: clock)
    monkeypatch.setattr(Panel, "wait", lambda _, timeout_s: clock.sleep(timeout_s))
    monkeypatch.setattr(self_test, "open_headset", lambda *_: wire_cyton(ramps(8), clock)[0])
    ran = run("doctor", "--self-test", tmp_path / "out.json", "--json", status=1)
    assert ran.json == json.loads((tmp_path / "out.json").read_text())["checks"]
    found = {one["check"]: one["status"] for one in ran.json}
    assert [found[name] for name in ("pins", "display", "test signal")] == [
        "failed",
        "failed",
        "ok",
    ]
    assert {found[name] for name in ("blinks", "alpha", "sides")} == {"warning"}
    assert "wearer's LEFT" in ran.err


def test_the_lcd_names_a_fault_in_indonesian(examine):
    found, _, panel = examine([*presses(*Button), ">Yes", ">No", ">Yes"], language="id")
    pages = [screen for screen in panel.seen if screen.title == "Gangguan"]
    assert all(panel.display.renderer.fits(page) for page in pages)
    assert " ".join(line.text for page in pages for line in page.lines) == (
        "lampu: Periksa pin LED dan arah pemasangannya."
    )
    assert found["light"]["message"] == "Check the LED's pin and its way round."


def test_a_real_cytons_blinks_and_alpha_are_seen_and_not_when_it_is_wired_backwards(data):
    signal_uv = strokebox.read(data / "formats/openbci_gui/v6_8ch.txt").signal_uv

    def judge(check, sites, band_hz, *spans_s):
        parts = (signal_uv[:, 250 * first : 250 * last] for first, last in spans_s)
        return check(*(wiring.band_rms_uv(part, sites, 250, band_hz) for part in parts)).status

    blinks = (wiring.BLINK_HZ, (30, 40), (4, 7))
    assert judge(wiring.judge_blinks, CYTON_8, *blinks) == "ok"
    assert judge(wiring.judge_blinks, CYTON_8[::-1], *blinks) == "failed"
    assert judge(wiring.judge_alpha, CYTON_8, wiring.ALPHA_HZ, (76, 84), (40, 60)) == "ok"
    assert judge(wiring.judge_alpha, CYTON_8, wiring.ALPHA_HZ, (40, 50), (50, 70)) == "warning"


def test_real_people_who_are_not_tapped_prove_no_side(data):
    verdicts = set()
    for path in data.glob("emotiv-rest/control-*.edf"):
        recording = strokebox.read(path)
        (onset_s,) = (one.onset_s for one in recording.annotations if one.text == "eyes_open")
        parts = (recording.signal_uv[:, round(128 * (onset_s + at)) :][:, :1280] for at in (5, 30))
        levels = (
            wiring.band_rms_uv(part, recording.info.sites, 128, wiring.TAP_HZ) for part in parts
        )
        verdicts.add(wiring.judge_tap(*levels).status)
    assert verdicts == {"warning"}
