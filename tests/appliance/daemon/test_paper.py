"""What a phone shows, prints and downloads, in a real browser."""

import base64
import io
import re
from dataclasses import replace
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest
from pypdf import PdfReader
from selenium.common.exceptions import WebDriverException
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import Select, WebDriverWait

from evidence.browser import open_browser
from strokebox.reporting.report import stored_report
from strokebox.store.opinions import add_opinion
from support.axe import serious_faults
from support.needs import program
from support.recordings import simulate, store

NAME = 'Siti "</style>\\ Ñ'
PRINTABLE = {
    "visits/1/note": "visits/1",
    "sessions/1": "patients/1",
    "patients/1/progress": "patients/1",
}
# The words that are wholly in the viewport, and that nothing covers or cuts off.
WORDS_IN_VIEW = """
return [...document.querySelectorAll("text, p")].filter((element) => {
  const box = element.getBoundingClientRect();
  return box.width && [box.left + 1, box.right - 1].every((x) => {
    const top = document.elementFromPoint(x, box.top + box.height / 2);
    return element.contains(top) || top?.closest("svg")?.contains(element);
  });
}).map((element) => element.textContent.trim());
"""
CHANNELS = {"Fp1-P7", "P7-O1", "Fp2-P8", "P8-O2", "Fp1-C3", "C3-O1", "Fp2-C4", "C4-O2"}


def open_screen(width, height):
    program("chromium")
    program("chromedriver")
    return open_browser(width, height)


@pytest.fixture(scope="module")
def chromium():
    with open_screen(320, 640) as opened:
        yield opened


@pytest.fixture
def url(run, database, clock, start_daemon):
    store(database, clock, NAME)
    run("visit", "--patient", NAME, "--signs", "arm")
    return start_daemon("--emulate").url


def wait_for(browser, condition):
    return WebDriverWait(browser, 10, 0.05, [WebDriverException]).until(lambda _: condition())


def controls(browser, words):
    found = browser.find_elements(By.CSS_SELECTOR, "a, button")
    return [control for control in found if re.search(words, control.text)]


def in_view(browser, pattern):
    return {words for words in browser.execute_script(WORDS_IN_VIEW) if re.search(pattern, words)}


def look_at_traces(browser):
    browser.execute_script(
        "document.querySelector('[aria-label=\"EEG trace\"]').scrollIntoView("
        "{block: 'center', inline: 'start'})"
    )


def printed_sheets(browser):
    printed = browser.execute_cdp_cmd("Page.printToPDF", {"preferCSSPageSize": True})["data"]
    sheets = PdfReader(io.BytesIO(base64.b64decode(printed))).pages
    return [" ".join(sheet.extract_text().split()) for sheet in sheets]


def test_a_download_says_whose_it_is_what_it_is_and_when(
    chromium, database, clock, start_daemon, tmp_path
):
    recorded = datetime(2026, 3, 1, 18, 30, tzinfo=UTC)
    for seed, name in enumerate(("ana", "../李 Ñ")):
        store(database, clock, name, replace(simulate(seed=seed), started_at=recorded))
    url = start_daemon("--emulate", TZ="Asia/Jakarta").url
    folder = tmp_path / "downloads"
    chromium.execute_cdp_cmd(
        "Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(folder)}
    )

    def download(page, address):
        chromium.get(url + page)
        chromium.find_element(By.CSS_SELECTOR, f'[href^="{address}"]').send_keys(Keys.ENTER)
        (file,) = wait_for(chromium, lambda: list(folder.glob("*.[ce][sd][vf]")))
        file.unlink()
        return file.name

    days = {datetime.now(ZoneInfo("Asia/Jakarta")).date()}
    names = [
        download("sessions?patient=2", "/sessions/2.edf"),
        download("sessions", "/sessions.csv"),
        download("sessions?patient=1", "/sessions.csv"),
        download("patients/1", "/patients/1/progress.csv"),
    ]
    days.add(datetime.now(ZoneInfo("Asia/Jakarta")).date())  # midnight may have passed
    assert [re.sub("|".join(map(str, days)), "TODAY", name) for name in names] == [
        "李-Ñ_patient-2_session-2_2026-03-02_0130.edf",
        "all-patients_sessions_TODAY.csv",
        "ana_patient-1_sessions_TODAY.csv",
        "ana_patient-1_trend_TODAY.csv",
    ]


@pytest.mark.parametrize(
    ("width", "height", "fits"),
    [(320, 640, False), (568, 320, False), (740, 360, True), (1280, 800, True)],
)
def test_all_ten_seconds_are_in_view_or_the_page_says_to_scroll(url, width, height, fits):
    with open_screen(width, height) as browser:
        browser.get(f"{url}sessions/1/traces?page=1")
        look_at_traces(browser)
        seconds = in_view(browser, r"^\d+ s$")
        assert len(seconds) == 11 or in_view(browser, "Scroll"), f"Only {seconds}, and no hint."
        assert bool(in_view(browser, "Scroll")) != fits
        assert browser.execute_script("return document.documentElement.scrollWidth") == width


def test_the_names_and_the_scale_stay_in_view_while_keys_scroll_the_traces(chromium, url):
    chromium.get(f"{url}sessions/1/traces?page=1")
    look_at_traces(chromium)
    for _ in range(20):
        ActionChains(chromium).send_keys(Keys.TAB).perform()
        if chromium.execute_script("return document.querySelector(':focus svg')"):
            break
    ActionChains(chromium).send_keys(Keys.RIGHT * 20).perform()
    wait_for(chromium, lambda: in_view(chromium, "^10 s$"))
    assert in_view(chromium, r"^\w+-\w+$") == CHANNELS
    assert in_view(chromium, "µV$") == {"70 µV"}
    # At 7 µV/mm and 30 mm/s, 70 µV is a third as long as a second.
    bar_px, second_px = chromium.execute_script(
        "const [bar, first, second] = [...document.querySelectorAll('.scale, .second')]"
        "  .map((element) => element.getBoundingClientRect());"
        "return [bar.height, second.left - first.left];"
    )
    assert second_px / bar_px == pytest.approx(3, abs=0.02)
    assert serious_faults(chromium) == []


def test_paging_and_a_new_gain_leave_the_reader_at_the_traces(url):
    with open_screen(568, 320) as browser:
        browser.get(f"{url}sessions/1/traces?page=1")
        controls(browser, "later")[0].click()
        Select(browser.find_element(By.NAME, "gain")).select_by_value("15")
        assert "page=2&gain=15" in browser.current_url
        browser.refresh()
        look_at_traces(browser)
        assert in_view(browser, r"^\w+-\w+$") == CHANNELS
        assert in_view(browser, "^12 s$|µV$") == {"12 s", "150 µV"}
        assert controls(browser, "^Back$") == []


@pytest.mark.parametrize(("page", "back"), PRINTABLE.items())
def test_a_page_for_printing_has_a_way_back_and_a_print_button(chromium, url, page, back):
    chromium.get(url + page)
    names = [control.accessible_name for control in controls(chromium, "Back|Print")]
    assert names == ["Back", "Print"]
    assert min(min(control.size.values()) for control in controls(chromium, "")) >= 44
    assert chromium.execute_script("return document.documentElement.scrollWidth") == 320
    assert serious_faults(chromium) == []
    assert not re.search(r"Back|Print\b|Traces", " ".join(printed_sheets(chromium)))
    chromium.execute_script("window.print = () => { document.title = 'printing'; }")
    controls(chromium, "Print")[0].click()
    assert chromium.title == "printing"
    controls(chromium, "Back")[0].click()
    wait_for(chromium, lambda: chromium.current_url == url + back)


def test_a_report_leads_to_its_traces_and_to_its_correction(chromium, url):
    chromium.get(f"{url}sessions/1")
    assert [link.get_attribute("href") for link in controls(chromium, "Traces|Wrong patient")] == [
        f"{url}sessions/1/traces",
        f"{url}sessions/1/traces#correct",
    ]


def test_every_printed_sheet_says_whose_it_is(chromium, url, run, database, clock, tmp_path):
    store(database, clock, NAME, simulate("screening", emulated=True))
    for reviewer in ("Dr Sari", "Dr Budi", "Dr Wati"):
        add_opinion(database, 2, reviewer, "other", "WWWWWWWWW " * 60, clock)
    saved = tmp_path / "saved.html"
    run("report", 2, "-o", saved)
    uploaded = tmp_path / "uploaded.html"
    uploaded.write_text(stored_report(database, 2, "en", "pseudonym-7"))
    for address, whose in (
        (f"{url}sessions/2", NAME),
        (saved.as_uri(), NAME),
        (uploaded.as_uri(), "pseudonym-7"),
    ):
        chromium.get(address)
        assert [whose in sheet for sheet in printed_sheets(chromium)] == [True, True]
    for file in (saved, uploaded):
        assert not re.search("<nav|<a | src=|https?:", file.read_text())
    assert "Siti" not in uploaded.read_text()
    # Safari's sheets take it from the style, where it is escaped.
    chromium.execute_script(
        "document.styleSheets[0].insertRule('h1::after { content: var(--whose) }')"
    )
    style = "return getComputedStyle(document.querySelector('h1'), '::after').content"
    assert chromium.execute_script(style) == '"Patient pseudonym-7"'


def test_axe_finds_a_fault_under_the_pages_policy(chromium, url):
    chromium.get(f"{url}sessions/1")
    chromium.execute_script("document.body.append(document.createElement('select'))")
    assert serious_faults(chromium) == ["select-name: body > select"]
