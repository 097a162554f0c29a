"""Left stays left, from the bytes on the wire to every output. It crosses every part.

In the 10-20 system odd numbers are on the left. Nothing here asks our own tables about a side.
"""

import itertools
import re
from dataclasses import replace
from xml.etree import ElementTree

import mne
import numpy as np
import pytest

from strokebox.analysis.signal.quality import Problem
from strokebox.appliance.panel.drawing.screen import Line
from strokebox.appliance.panel.drawing.session_screens import live_screen
from strokebox.appliance.panel.hardware.controls import Button
from strokebox.appliance.panel.hardware.display import renderer_for
from strokebox.core.protocol import Protocol, Step
from strokebox.session.protocol_files import find_protocol
from strokebox.session.state import SessionState, Stage
from strokebox.simulation.noise import band, shaped_noise
from strokebox.simulation.person import Person
from strokebox.site.config import Config, DisplaySettings
from strokebox.store import outbox
from strokebox.store.labels import label_patient
from strokebox.sync.bundles import build_bundle
from support.box import NO_SIGNS, make_box, operate
from support.vendor_wires import RATES_HZ, SITES, plug_in

each_side = pytest.mark.parametrize("side", ["left", "right"])
COLOUR = renderer_for(DisplaySettings())
START = [">New visit", ">ana", *NO_SIGNS]
# How much of a large lesion each electrode sees, as (left, right, share).
REACH = [
    ("C3", "C4", 1),
    ("T7", "T8", 1),
    ("FC5", "FC6", 1),
    ("F7", "F8", 0.6),
    ("F3", "F4", 0.5),
    ("P3", "P4", 0.6),
    ("P7", "P8", 0.6),
    ("Fp1", "Fp2", 0.15),
    ("AF3", "AF4", 0.2),
    ("O1", "O2", 0.15),
]


def lesioned(model, side):
    sites, rate_hz = SITES[model], RATES_HZ[model]
    signal_uv = Person().perform(find_protocol("eyes-closed").annotations(), sites, rate_hz)
    shape = (len(sites) + 1, signal_uv.shape[1])
    shared, *own = shaped_noise(np.random.default_rng(0), shape, rate_hz, band(1, 5))
    for left, right, share in REACH:
        if (site := left if side == "left" else right) in sites:
            signal_uv[sites.index(site)] += share * (22 * shared + 8 * own[sites.index(site)])
    return signal_uv


def side_of(site):
    return "left" if int(site[-1]) % 2 else "right"


def figure(page, name):
    return ElementTree.fromstring(re.search(rf'<svg[^>]*aria-label="{name}".*?</svg>', page)[0])


def dark_half_of_head_map(page):
    head = figure(page, "Head map")
    middle = float(head.get("viewBox").split()[2]) / 2
    labels = {text.text: float(text.get("x")) for text in head.iter("text")}
    assert labels["LEFT"] < labels["O1"] < middle < labels["O2"] < labels["RIGHT"]
    dark = [float(dot.get("cx")) for dot in head.iter("ellipse")]
    return {"left" if x < middle else "right" for x in dark}


def spectrum_with_more_delta(page):
    """Each curve is matched to its name by colour, through the legend."""
    parts = list(figure(page, "Power spectra"))
    heights = {}
    for sample, name in itertools.pairwise(parts):
        if (name.text or "").endswith("side of brain"):
            curve = next(part for part in parts if part.get("stroke") == sample.get("stroke"))
            heights[name.text] = -float(curve.get("points").split()[2].split(",")[1])
    return max(heights, key=heights.get).split()[0].lower()


@each_side
@pytest.mark.parametrize("model", SITES)
def test_a_lesion_keeps_its_side_in_every_output(run, home, database, clock, tmp_path, model, side):
    label_patient(database, "ana", {"consent": "yes"}, clock)
    script = [*START, ">Eyes closed", "Electrodes", "Result"]
    box = make_box(
        home, clock, script, connect=lambda _: plug_in(model, lesioned(model, side), clock)
    )
    operate(box)
    headline = f"Slowing: {side.upper()} side of brain"

    assert run("show", "--json").json["side"] == run("history", "--json").json[0]["side"] == side
    assert re.search(f"{headline}.*Refer urgently", run("show").out, re.DOTALL)

    shown = next(screen for screen in box.panel.seen if "Refer urgently." in screen.as_text())
    expected = replace(shown, lines=(Line(headline, "headline"), *shown.lines[1:]))
    assert COLOUR.draw(shown).tobytes() == COLOUR.draw(expected).tobytes()

    run("report", "-o", tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert re.search(f"{headline}.*Refer urgently", page, re.DOTALL)
    assert (dark_half_of_head_map(page), spectrum_with_more_delta(page)) == ({side}, side)

    run("export", "-o", tmp_path / "signal.edf")
    raw = mne.io.read_raw_edf(tmp_path / "signal.edf", verbose="error")
    delta = raw.compute_psd(fmin=1, fmax=4, verbose="error").get_data().sum(axis=1)
    assert side_of(raw.ch_names[delta.argmax()]) == side

    entry = next(
        one for one in outbox.waiting(database, emulated_too=False) if one.kind == "result"
    )
    resources = [one["resource"] for one in build_bundle(database, entry, Config(), "")["entry"]]
    sides = [
        part["valueCodeableConcept"]["coding"][0]
        for resource in resources
        for part in resource.get("component", [])
        if part["code"]["coding"][0]["code"] == "side"
    ]
    assert [(one["code"], one["display"]) for one in sides] == [(side, side.title())]
    assert re.search(f"{headline}.*Refer urgently", resources[-1]["conclusion"])


def half_with(picture, colour):
    _, columns = np.nonzero((np.array(picture)[30:150] == colour).all(axis=-1))
    return "left" if columns.mean() < picture.width / 2 else "right"


@pytest.mark.parametrize("site", ["C3", "C4"])
def test_a_bad_electrode_is_crossed_out_on_its_own_side_of_the_lcd(site):
    electrodes = {"C3": Problem.NONE, "C4": Problem.NONE, site: Problem.RAILED}
    state = SessionState(protocol=find_protocol("screening"), emulated=False, electrodes=electrodes)
    screen = live_screen(state, str)
    assert (half_with(COLOUR.draw(screen), (255, 176, 0)), screen.side_names) == (
        side_of(site),
        ("left", "right"),
    )


@each_side
@pytest.mark.parametrize("action", ["imagine", "think", "grasp", "elbow", "shoulder"])
def test_a_cue_names_and_draws_the_side_that_is_recorded(action, side):
    protocol = Protocol("own", "Own", (Step(f"{action}_{side}", 0, 10),))
    screen = live_screen(
        SessionState(protocol=protocol, emulated=False, stage=Stage.RECORDING), str
    )
    assert side.upper() in screen.lines[0].text
    assert half_with(COLOUR.draw(screen), (124, 199, 255)) == side


@each_side
def test_the_weak_arm_that_is_chosen_is_stored_cued_and_measured(run, home, database, clock, side):
    label_patient(database, "ana", {}, clock)
    script = [*START, ">Movement", f">{side.title()} arm", "Electrodes", ("Training", Button.BACK)]
    operate(box := make_box(home, clock, script))
    assert run("patients", "--json").json[0]["affected"] == side
    assert set(re.findall("LEFT|RIGHT", box.panel.words())) == {side.upper()}
    movement = run("show", "--json").json["movement"]
    erd = movement["tasks"][f"grasp_{side}"]["erd"]
    assert movement["affected"] == side == side_of(erd["ipsilateral_site"])
    assert sum(task["erd"]["laterality"] for task in movement["tasks"].values()) > 0
