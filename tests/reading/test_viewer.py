"""The report's EEG, as a file with no network, in a real browser."""

import re
from dataclasses import replace

import numpy as np
import pytest
from selenium.webdriver import Keys
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import Select

import strokebox
from evidence.browser import open_browser
from strokebox.analysis.signal.features import extract_features
from strokebox.core.recording import Annotation
from strokebox.core.sites import POSITIONS, TEN_TWENTY, mirror_of
from strokebox.reporting.montages import bipolar
from support.axe import serious_faults
from support.needs import program
from support.recordings import simulate, store, with_signal

DRAWN = """
const line = document.querySelector(`[data-row="${arguments[0]}"]`);
return [[...line.points].map(({ y }) => y - line.dataset.zero), line.getAttribute("stroke")];
"""
TEXTS = "return [...document.querySelectorAll(arguments[0])].map((one) => one.textContent)"


@pytest.fixture(scope="module", params=[(1280, 800), (360, 740)], ids=["laptop", "phone"])
def browser(request):
    program("chromium"), program("chromedriver")
    with open_browser(*request.param) as opened:
        opened.set_network_conditions(offline=True, latency=0, throughput=0)
        opened.width = request.param[0]
        yield opened


@pytest.fixture
def show(browser, run, database, clock, tmp_path):
    def show_report(recording):
        run("report", store(database, clock, recording=recording), "-o", tmp_path / "report.html")
        browser.get((tmp_path / "report.html").as_uri())

    return show_report


def choose(browser, name, value):
    Select(browser.find_element(By.NAME, name)).select_by_value(value)


def texts(browser, selector):
    return browser.execute_script(TEXTS, selector)


def drawn_uv(browser, row, uv_per_mm):
    """A millimetre is three units, and down is positive."""
    return np.array(browser.execute_script(DRAWN, row)[0]) * uv_per_mm / 3


def test_paging_shows_every_sample_of_a_real_recording(browser, show, data):
    recording = strokebox.read(min(data.glob("adult-rest/*.edf")))
    show(replace(recording, annotations=(Annotation(0, 180, "eyes_closed"),)))
    features = extract_features(recording)
    rows = dict(zip(features.sites, features.signal_uv(), strict=True))
    choose(browser, "gain", "15")
    later = browser.find_element(By.XPATH, "//button[.='10 s later']")
    pages = []
    for page in range(18):
        assert texts(browser, ".place") == [f"{page + 1}/18"]
        times = [text for text in texts(browser, ".signal text") if text.endswith(" s")]
        assert (times[0], times[-1]) == (f"{10 * page} s", f"{10 * page + 10} s")
        pages.append(drawn_uv(browser, "T7-P7", 15))
        later.click()
    assert texts(browser, ".place") == ["18/18"]
    np.testing.assert_allclose(np.concatenate(pages), rows["T7"] - rows["P7"], atol=1.3)
    assert browser.execute_script("return document.documentElement.scrollWidth") == browser.width
    assert browser.get_log("browser") == []


def test_the_average_montage_the_gain_and_the_sides(browser, show):
    recording = simulate()
    show(recording)
    signal_uv = extract_features(recording).signal_uv()[:, :1280]
    choose(browser, "montage", "average")
    for gain in (7, 30):
        choose(browser, "gain", str(gain))
        expected_uv = signal_uv[2] - signal_uv.mean(axis=0)
        np.testing.assert_allclose(drawn_uv(browser, "C3-avg", gain), expected_uv, atol=1)
    assert texts(browser, ".channels text") == [
        *(f"{site}-avg" for site in ("Fp1", "C3", "P7", "O1", "Fp2", "C4", "P8", "O2")),
        "300 µV",
    ]
    blue, orange = (browser.execute_script(DRAWN, row)[1] for row in ("C3-avg", "C4-avg"))
    assert (blue, orange) == ("#0b62a4", "#c2570c")
    assert "blinks point up" in texts(browser, ".legend")[0]
    assert serious_faults(browser) == []


def test_rejected_stretches_phases_and_cues_are_marked(browser, show):
    recording = simulate("screening")
    recording.signal_uv[2, 135 * 128 : 135 * 128 + 40] -= 400  # C3
    cue = "</script><b>Shut & still"
    show(replace(recording, cues=(Annotation(120, 60, cue),)))
    assert (texts(browser, ".phase"), texts(browser, ".rejected")) == ([f"Eyes closed ({cue})"], [])
    browser.find_element(By.CSS_SELECTOR, "[type=range]").send_keys(Keys.RIGHT)
    shaded = browser.find_elements(By.CSS_SELECTOR, ".rejected")
    # Fp1-C3 and C3-O1, from 134 to 136 s, at 90 units a second after a margin of 4.
    places = [(one.get_attribute("x"), one.get_attribute("width")) for one in shaded]
    assert places == [("364", "180")] * 2
    assert texts(browser, ".signal text").count("movement") == 2


def test_two_sessions_are_always_at_one_gain(browser, run, database, clock, tmp_path):
    for _ in range(2):
        store(database, clock)
    run("compare", 1, 2, "-o", tmp_path / "page.html")
    browser.get((tmp_path / "page.html").as_uri())
    choose(browser, "gain", "30")
    choose(browser, "montage", "average")
    names = texts(browser, ".channels text")
    assert (names.count("300 µV"), names.count("C3-avg")) == (2, 2)
    assert browser.execute_script("return document.documentElement.scrollWidth") == browser.width


def test_with_no_script_there_is_a_strip_that_names_its_montage(browser, show):
    browser.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": True})
    try:
        show(simulate())
        words = browser.find_element(By.TAG_NAME, "body").text
    finally:
        browser.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": False})
    assert all(part in words for part in ("Bipolar, 1-45 Hz", "Fp1-C3", "open this file"))
    assert "10 s later" not in words


def test_the_printed_strip_is_negative_up_and_to_its_scale(run, database, clock, tmp_path):
    recording = simulate(sites=("F3", "F4", "C3", "C4"))
    store(database, clock, recording=recording)
    run("report", "-o", tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    first_s = int(re.search(r">(\d+) s</text>", page)[1])
    start, steps = re.search(r'>F3-C3</text><path d="M0 (\S+)l ([^"]+)"', page).groups()
    tenths = np.cumsum([int(start), *map(int, steps.split()[1::2])])
    signal_uv = extract_features(recording).signal_uv()[:, first_s * 128 :][:, :1024]
    # The bar for 100 µV is 16 units long.
    assert '<polyline points="698.0,4.0 698.0,20.0"' in page
    np.testing.assert_allclose(tenths / 160 * 100, signal_uv[0] - signal_uv[2], atol=0.4)


@pytest.mark.parametrize(
    ("sites", "noise_uv"),
    [(("Cz",), 0), (TEN_TWENTY, 0), (TEN_TWENTY, 3000), (tuple(POSITIONS)[:64], 50)],
)
def test_a_report_of_180_s_is_under_1_mb(run, database, clock, tmp_path, sites, noise_uv):
    recording = simulate("screening", sites)
    noise = np.random.default_rng(0).normal(0, noise_uv, recording.signal_uv.shape)
    store(database, clock, recording=with_signal(recording, recording.signal_uv + noise))
    run("report", "-o", tmp_path / "report.html")
    assert 30_000 < (tmp_path / "report.html").stat().st_size < 1_000_000


def test_the_phone_saves_the_report_as_the_command_writes_it(nurse, run, database, clock, tmp_path):
    store(database, clock)
    run("report", "-o", tmp_path / "report.html")
    assert 'href="/sessions/1.html"' in nurse.get("/sessions/1").text
    assert nurse.get("/sessions/1.html").data == (tmp_path / "report.html").read_bytes()


@pytest.mark.parametrize(
    "sites", [("TP9", "AF7", "AF8", "TP10"), (*TEN_TWENTY[:16], "FC3", "FC4", "CP3", "CP4")]
)
def test_any_wiring_is_linked_whole_and_alike_on_both_sides(sites):
    links = {(row.site, *row.against) for group in bipolar(sites) for row in group}
    assert {site for link in links for site in link} == set(sites)
    assert links == {tuple(map(mirror_of, link)) for link in links}


def test_a_link_across_the_midline_is_of_neither_side():
    assert [(row.name, row.side) for (row,) in bipolar(("C3", "C4"))] == [("C3-C4", None)]
