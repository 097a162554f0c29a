import base64
import io

import pytest
from pypdf import PdfReader
from selenium.common.exceptions import WebDriverException
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import Select, WebDriverWait

from evidence.browser import open_browser
from support.needs import program

NAME = "<img src=x onerror=alert(1)> Ñ"


@pytest.fixture
def browser():
    program("chromium"), program("chromedriver")
    with open_browser(360, 740) as opened:
        yield opened


def test_a_phone_runs_a_session_and_prints_its_report(start_daemon, browser):
    def find(selector):
        return wait.until(lambda _: browser.find_element(By.CSS_SELECTOR, selector))

    def see(words):
        wait.until(lambda _: words in browser.execute_script("return document.body.textContent"))
        assert browser.execute_script("return document.documentElement.scrollWidth") <= 360

    daemon = start_daemon("--emulate", "daisy", "--speed", 40, "--lesion", "left", "--strength", 2)
    wait = WebDriverWait(browser, 40, 0.05, [WebDriverException])
    browser.get(f"{daemon.url}patients")
    find("[name=identifier]").send_keys(f"{NAME}\n")
    find("[name=nihss]").send_keys("6")
    Select(find("[name=consent]")).select_by_value("yes")
    find("#save button").click()
    see("Saved.")
    assert (find("h1").text, find("#refer").is_displayed()) == (NAME, False)
    find("[value=speech]").click()
    assert find("#refer").is_displayed()
    find("#start button").click()
    for words in ("REFER NOW", "Press OK", "REFER NOW"):
        see(words)
        find("[value=ok]").click()
    see("Slowing: LEFT side of brain")
    assert find("#screen").get_property("naturalWidth") == 240
    browser.get(f"{daemon.url}status")
    find("#clock button").click()
    wait.until(lambda _: "not verified" not in find("main").text)
    for path, words in (
        ("sessions", NAME),
        ("patients/1/progress", "Too early"),
        ("sessions/1", "REFER NOW"),
    ):
        browser.get(daemon.url + path)
        see(words)
    assert [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"] == []
    printed = browser.execute_cdp_cmd("Page.printToPDF", {"preferCSSPageSize": True})["data"]
    (page,) = PdfReader(io.BytesIO(base64.b64decode(printed))).pages
    assert (round(page.mediabox.width), round(page.mediabox.height)) == (595, 842)
    assert all(
        words in page.extract_text()
        for words in ("EMULATED", "NIHSS 6", "(simulated)", "cannot rule out")
    )
