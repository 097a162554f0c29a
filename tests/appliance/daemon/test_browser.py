import re

from selenium.common.exceptions import WebDriverException
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import Select, WebDriverWait

from support.real_phone import Phone, printed_page

NAME = "<img src=x onerror=alert(1)> Ñ"


def test_a_phone_runs_a_session_and_prints_its_report(start_daemon, browser):
    def find(selector):
        return wait.until(lambda _: browser.find_element(By.CSS_SELECTOR, selector))

    def see(words):
        wait.until(lambda _: words in browser.execute_script("return document.body.textContent"))
        assert browser.execute_script("return document.documentElement.scrollWidth") <= 320

    def press_ok():
        find("[value=ok]").click()
        phone.settle()  # or a second press could run on past the screen that is waited for

    def read_the_referral():
        wait.until(lambda _: "REFER NOW" in find("#words").get_property("textContent"))
        # The screen after it moves on by itself, so a press meant for that would land on the next.
        while re.search("Warning signs|Meanwhile", daemon.text()):
            daemon.turn_by(press_ok)

    daemon = start_daemon("--emulate", "daisy", "--speed", 40, "--lesion", "left", "--strength", 2)
    wait = WebDriverWait(browser, 40, 0.05, [WebDriverException])
    phone = Phone(browser, daemon.url).open("patients")
    find("[name=identifier]").send_keys(f"{NAME}\n")
    find("[name=nihss]").send_keys("6")
    phone.press("Add")
    see("NIHSS 6 was added.")
    phone.answer("consent", "yes")
    see("Saved.")
    phone.press("New visit")
    assert (find("h1").text, find("#refer").is_displayed()) == (NAME, False)
    find("[name=speech][value=yes]").click()
    assert find("#refer").is_displayed()
    phone.reach("#start button").click()
    read_the_referral()
    see("Press OK")
    press_ok()
    read_the_referral()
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
    daemon.kill()

    daemon, wait = start_daemon(), WebDriverWait(browser, 40, 0.05, [WebDriverException])

    def find(selector):
        return wait.until(lambda _: browser.find_element(By.CSS_SELECTOR, selector))

    daemon.wait_for("REFER NOW")
    phone = Phone(browser, daemon.url).open("patients/1")
    phone.press("Start")
    phone.sees("no one has read")
    assert "Call 119" in daemon.text()

    browser.get(f"{daemon.url}visits")
    find(".flag").click()
    phone.answer("weak_side", "right")
    Select(find("[name=last_well_minutes]")).select_by_value("90")
    find("[name=contact]").send_keys(NAME * 3)
    find("[name=note]").send_keys("A long note. " * 46)
    find("[name=glucose_mmol]").send_keys("2,9\t")
    wait.until(lambda _: run("visits", "--json").json[0]["glucose_mmol"] == 2.9)
    phone.press("Referral note")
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


def test_a_typed_time_goes_by_the_phones_clock_and_time_zone(daemon, phone):
    phone.browser.execute_cdp_cmd("Emulation.setTimezoneOverride", {"timezoneId": "Asia/Jakarta"})
    phone.open("patients/1/visit").put_clock_ahead(3 * 3600)
    phone.pick_time(minutes_ago=300)
    picked = phone.value("last_well")
    phone.settle()
    assert re.search(r"being seen\), 5 h( 1 min)? ago", phone.send_sms())
    phone.browser.refresh()
    assert phone.value("last_well") == picked
