import base64
import io
from urllib.parse import unquote

from pypdf import PdfReader
from selenium.common.exceptions import WebDriverException
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import Select, WebDriverWait

NAME = "<img src=x onerror=alert(1)> Ñ"


def test_a_phone_runs_a_session_and_prints_its_report(start_daemon, browser):
    def find(selector):
        return wait.until(lambda _: browser.find_element(By.CSS_SELECTOR, selector))

    def see(words):
        wait.until(lambda _: words in browser.execute_script("return document.body.textContent"))
        assert browser.execute_script("return document.documentElement.scrollWidth") <= 360

    def read_on_to(words):
        def press_unless_there(_):
            return words in daemon.text() or find("[value=ok]").click()

        # Slowly, so that a press cannot run on into the screen that is waited for.
        WebDriverWait(browser, 40, 0.5, [WebDriverException]).until(press_unless_there)

    daemon = start_daemon("--emulate", "daisy", "--speed", 40, "--lesion", "left", "--strength", 2)
    wait = WebDriverWait(browser, 40, 0.05, [WebDriverException])
    browser.get(f"{daemon.url}patients")
    find("[name=identifier]").send_keys(f"{NAME}\n")
    find("[name=nihss]").send_keys("6")
    Select(find("[name=consent]")).select_by_value("yes")
    find("#save button").click()
    see("Saved.")
    find("#new-visit").click()
    assert (find("h1").text, find("#refer").is_displayed()) == (NAME, False)
    find("[name=speech][value=yes]").click()
    assert find("#refer").is_displayed()
    find("#visit button").click()
    find("#start button").click()
    see("REFER NOW")
    read_on_to("Electrodes")
    see("Press OK")
    find("[value=ok]").click()
    see("REFER NOW")
    read_on_to("Slowing")
    see("Slowing: LEFT side of brain")
    assert find("#screen").get_property("naturalWidth") == 240
    browser.get(f"{daemon.url}status")
    find("#clock button").click()
    wait.until(lambda _: "not verified" not in find("main").text)
    for path, words in (
        ("sessions", NAME),
        ("patients/1/progress", "Too early"),
        ("visits", "REFER NOW"),
        ("sessions/1/traces", "Second opinion"),
        ("sessions/1", "REFER NOW"),
    ):
        browser.get(daemon.url + path)
        see(words)
    assert [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"] == []
    text = printed_page(browser)
    assert all(words in text for words in ("EMULATED", "NIHSS 6", "cannot rule out"))
    assert "(simulated)" not in text


def printed_page(browser):
    printed = browser.execute_cdp_cmd("Page.printToPDF", {"preferCSSPageSize": True})["data"]
    (page,) = PdfReader(io.BytesIO(base64.b64decode(printed))).pages
    assert (round(page.mediabox.width), round(page.mediabox.height)) == (595, 842)
    return " ".join(page.extract_text().split())


def test_signs_then_a_power_cut_then_the_note_and_the_upload_with_no_eeg(
    run, home, start_daemon, browser, server
):
    home.config_file.write_text(
        f'[display]\nkind = "dummy"\n'
        f'[referral]\nplace = "RSUD Medan"\nphone = "119"\n[sync]\nurl = "{server.url}"'
    )
    daemon = start_daemon()
    daemon.answer_signs("No", "Yes, sudden")
    daemon.wait_for("Call 119")
    daemon.process.kill()
    daemon.process.wait(20)

    daemon, wait = start_daemon(), WebDriverWait(browser, 40, 0.05, [WebDriverException])

    def find(selector):
        return wait.until(lambda _: browser.find_element(By.CSS_SELECTOR, selector))

    daemon.wait_for("REFER NOW")
    browser.get(f"{daemon.url}patients/1")
    find("#start button").click()
    assert "no one has read" in find(".problem").text
    assert "Call 119" in daemon.text()

    browser.get(f"{daemon.url}visits")
    find(".flag").click()
    find("[name=weak_side][value=right]").click()
    Select(find("[name=last_well_minutes]")).select_by_value("90")
    find("[name=contact]").send_keys(NAME * 3)
    find("[name=note]").send_keys("A long note. " * 46)
    find("[name=glucose_mmol]").send_keys("2,9\t")
    # Save is never pressed.
    wait.until(lambda _: run("visits", "--json").json[0]["glucose_mmol"] == 2.9)
    browser.execute_script("scrollTo(0, 0)")  # from under REFER NOW, which stays at the top
    find("a.button").click()
    find(".who")
    text = printed_page(browser)
    assert all(
        words in text
        for words in (
            "REFER NOW",
            "Arm or leg weakness",
            "RIGHT side of body",
            "1 h 30 min",
            "LOW GLUCOSE",
            "RSUD Medan",
            "No EEG",
        )
    )

    assert server.all("Encounter") == []
    daemon.read_on_to("Referral advice")
    daemon.choose("Consent: -")
    daemon.choose("Yes")
    wait.until(lambda _: run("visits", "--json").json[0]["synced"])
    (encounter,), (found,) = server.all("Encounter"), server.all("Observation")
    values = {part["code"]["coding"][0]["code"]: part for part in found["component"]}
    assert encounter["priority"]["coding"][0]["code"] == "refer_now"
    assert [
        values[code]["valueCodeableConcept"]["coding"][0]["code"]
        for code in ("sign_face", "sign_arm", "sign_speech", "weak_side")
    ] == ["no", "yes", "not_checked", "right"]
    assert "long note" not in str(found)


def test_the_message_follows_each_answer_and_a_typed_time_goes_by_the_phones_clock(
    run, start_daemon, browser
):
    def find(selector):
        return wait.until(lambda _: browser.find_element(By.CSS_SELECTOR, selector))

    def see_in_message(words):
        wait.until(lambda _: words in unquote(find("[href^=sms]").get_attribute("href")))

    run("visit", "--patient", "ana", "--signs", "none")
    daemon = start_daemon("--emulate")
    wait = WebDriverWait(browser, 40, 0.05, [WebDriverException])
    browser.get(f"{daemon.url}patients/1/visit")
    # The phone is 3 h ahead of the box, and is told a time 5 h before its own.
    browser.execute_script(
        "const now = Date.now() + 3 * 3600e3; Date.now = () => now;"
        "const field = document.getElementById('last-well');"
        "const local = now - 5 * 3600e3 - new Date().getTimezoneOffset() * 60e3;"
        "field.value = new Date(local).toISOString().slice(0, 19);"
        "field.dispatchEvent(new Event('change', {bubbles: true}));"
    )
    see_in_message(", 5 h ago.")
    find("[name=arm][value=yes]").send_keys(" ")
    for side in ("left", "right"):
        find(f"[name=weak_side][value={side}]").send_keys(" ")
        see_in_message(f"Weak: {side.upper()} side of body")
    find("[name=glucose_mmol]").send_keys("2.1\t")
    see_in_message("LOW GLUCOSE")
    assert "LOW GLUCOSE" in find("#call-outs").text
