import itertools
from contextlib import closing
from dataclasses import replace
from functools import cache
from typing import get_args
from unittest.mock import MagicMock

import pytest
from gpiozero.pins.mock import MockFactory, MockPWMPin

import strokebox
from strokebox.acquisition.headsets.base import Fault
from strokebox.analysis.networks.answers import ARTEFACTS
from strokebox.analysis.result import Region
from strokebox.analysis.signal.quality import Problem
from strokebox.appliance.panel.drawing import session_screens as screens
from strokebox.appliance.panel.drawing.screen import Line, Screen, paginate
from strokebox.appliance.panel.hardware.controls import Button, Controls
from strokebox.appliance.panel.hardware.display import Display, open_device, renderer_for
from strokebox.appliance.panel.hardware.tones import tune_for
from strokebox.core.protocol import Protocol, Step
from strokebox.core.sides import BodySide, BrainSide
from strokebox.core.sites import CYTON_16
from strokebox.reporting.language import translator
from strokebox.reporting.wording import state_finding, what_to_fix
from strokebox.session.protocol_files import find_protocol, protocol_files
from strokebox.session.state import SessionState, Stage
from strokebox.site.config import DisplaySettings, PinSettings
from support.recordings import screening, simulate

KINDS = ["st7789", "ili9341", "ssd1306", "hd44780"]
PROTOCOLS = [find_protocol(name).for_side(BodySide.RIGHT) for name in protocol_files()]
OWN_STEPS = (
    Step("wrist_extension_with_cup_right", 0, 20),
    Step("pinch_left", 20, 20, "Pinch the peg and let go of it"),
)
PROTOCOLS.append(Protocol("own", "Our own", OWN_STEPS))
CHECK = SessionState(
    protocol=PROTOCOLS[0],
    emulated=False,
    electrodes=dict.fromkeys(CYTON_16, Problem.NONE),
    battery_pct=100,
)
RECORDING = replace(CHECK, stage=Stage.RECORDING)


def live_states():
    yield from (
        replace(CHECK, electrodes={}),
        replace(CHECK, emulated=True),
        replace(RECORDING, unsaved_because="full"),
    )
    yield from (
        replace(CHECK, electrodes=CHECK.electrodes | {"Fp2": problem}) for problem in Problem
    )
    yield from (replace(state, fault=fault) for state in (CHECK, RECORDING) for fault in Fault)
    for name in ("tremor", "pressure", "bridge", "contact", "sweat"):
        named = {name: ["AF3", "FC5", "T7", "P7", "O1"]}
        yield replace(CHECK, artefacts=named)
        for elapsed_s in (0, 120):
            protocol = find_protocol("screening")
            yield replace(RECORDING, artefacts=named, protocol=protocol, elapsed_s=elapsed_s)
    for protocol in PROTOCOLS:
        for step in {step.phase: step for step in protocol.steps}.values():
            yield replace(
                RECORDING,
                protocol=protocol,
                elapsed_s=step.onset_s,
                feedback=0.6 if protocol.feedback else None,
            )


@cache
def ended_states():
    usual = screening()[1]
    results = [
        replace(usual, finding=finding)
        for finding in ("within_reference", "diffuse_slowing", "no_reference")
    ]
    results += [
        replace(usual, finding="focal_slowing", side=side, region=region)
        for side, region in zip(itertools.cycle(BrainSide), get_args(Region))
    ]
    results.append(replace(usual, borderline=True))
    results.append(replace(usual, finding="not_measurable", doubt="unfamiliar"))
    every = replace(
        usual.quality, artefacts={name: ["AF3", "FC5", "T7", "P7"] for name in ARTEFACTS}
    )
    results.append(replace(usual, borderline=True, doubt="unequal_sides", quality=every))
    results += [
        strokebox.analyze(one)
        for one in (simulate(background_uv=900), simulate("movement-both"), simulate("imagery"))
    ]
    stopped = replace(
        RECORDING, stage=Stage.INTERRUPTED, stopped_by=Fault.BOARD_OFF, unsaved_because="full"
    )
    return [
        *(replace(RECORDING, stage=Stage.COMPLETE, result=result) for result in results),
        stopped,
    ]


@pytest.mark.parametrize("language", ["en", "id"])
@pytest.mark.parametrize("kind", KINDS)
def test_every_session_screen_fits_every_display_in_every_language(kind, language):
    _, renderer = translator(language), renderer_for(DisplaySettings(kind=kind))
    live = [
        replace(screens.live_screen(state, _), patient="ABC-001").without_hints()
        for state in live_states()
    ]
    read = [
        replace(screen, patient="ABC-001")
        for state in ended_states()
        for screen in (
            *screens.mishap_screens(state, _),
            *(screens.result_screens(state.result, _) if state.result else ()),
        )
    ]
    pages = [
        replace(page, corner="10/10") for screen in read for page in paginate(screen, renderer)
    ]
    assert {
        page.as_text()
        for page in live + pages
        if not renderer.fits(page) or renderer.is_shortened(page)
    } == set()
    shown = "".join(line.text for page in pages for line in page.lines).replace(" ", "")
    assert shown == "".join(line.text for screen in read for line in screen.lines).replace(" ", "")


@pytest.mark.parametrize("language", ["en", "id"])
@pytest.mark.parametrize("kind", KINDS)
def test_no_page_shows_a_grade_without_its_evidence_or_a_range_without_its_caution(kind, language):
    _, renderer = translator(language), renderer_for(DisplaySettings(kind=kind))
    pages = [
        page
        for screen in screens.result_screens(screening()[1], _)
        for page in paginate(screen, renderer)
    ]
    assert _("Stroke not ruled out") in pages[0].as_text()
    grades = [
        line.text for page in pages for line in page.lines if line.text.startswith(("FNN", "LSTM"))
    ]
    assert [_("simulated") in text for text in grades] == [True, True]


@pytest.mark.parametrize("kind", KINDS)
def test_lumas_own_driver_takes_our_screens(kind, clock):
    settings, bus = DisplaySettings(kind=kind), MagicMock(_bitmode=4)
    device = open_device(settings, bus, MagicMock())
    with closing(Display(renderer_for(settings), lambda: device, clock)) as display:
        bus.reset_mock()
        display.show(screens.live_screen(RECORDING, str))
        assert (display.failure, bus.data.called) == (None, True)


def test_a_failing_display_is_survived_and_tried_again(clock):
    device, screen = MagicMock(), Screen(title="A", lines=(Line("b"),))
    device.display.side_effect = [OSError("SPI"), None]
    display = Display(renderer_for(DisplaySettings()), lambda: device, clock)
    for _ in range(3):
        display.show(screen)
    assert (display.failure, device.display.call_count) == ("SPI", 1)
    clock.sleep(11)
    display.show(screen)
    assert display.failure is None


def test_a_movement_of_ones_own_names_its_arm_however_long_its_cue():
    for elapsed_s, arm in ((0, "RIGHT arm"), (20, "LEFT arm")):
        state = replace(RECORDING, protocol=PROTOCOLS[-1], elapsed_s=elapsed_s)
        screen = screens.live_screen(state, str)
        assert arm in screen.title + screen.lines[0].text  # a hint may be left out


def test_every_phase_has_a_tune_of_its_own():
    names = {step.phase for protocol in PROTOCOLS for step in protocol.steps} | {
        "finished",
        "fault",
        "refer",
    }
    assert len({tune_for(name) for name in names}) == len(names)


def test_pins_give_presses_a_light_and_tones(clock):
    factory, pins, presses, hertz = MockFactory(pin_class=MockPWMPin), PinSettings(), [], []
    controls = Controls(pins, presses.append, clock, factory)
    for number in (pins.next, pins.ok, pins.back):
        factory.pin(number).drive_low()
        factory.pin(number).drive_high()
    controls.light("ready")
    assert (presses, factory.pin(pins.led).state) == ([Button.NEXT, Button.OK, Button.BACK], 1)
    clock.sleep = lambda _: hertz.append(factory.pin(pins.buzzer).frequency)
    controls.play(tune_for("eyes_closed"))
    controls.close()
    assert [note for note, _ in itertools.groupby(hertz)] == [784, 523, 330]


@pytest.mark.parametrize("language", ["en", "id"])
def test_a_result_takes_at_most_four_pages_of_20_by_4(language):
    _, renderer = translator(language), renderer_for(DisplaySettings(kind="hd44780"))

    def pages_of(*shown):
        return [page for screen in shown for page in paginate(screen, renderer)]

    for result in filter(None, (state.result for state in ended_states())):
        pages = pages_of(*screens.within_four_pages(screens.result_screens(result, _), pages_of))
        words = " ".join(line.text for page in pages for line in page.lines)
        assert len(pages) <= 4
        assert result.is_training or state_finding(result, _).action in words
        if result.finding == "not_measurable" and not result.doubt:
            assert what_to_fix(result.quality, _)[0] in words
