"""The settings page in a real browser, and a daemon whose settings are wrong."""

import re
import socket
from datetime import UTC, datetime, timedelta
from urllib.parse import urlsplit

import pytest

from strokebox.appliance.settings.fields import FIELDS
from strokebox.appliance.settings.wifi import derive_key, read_wifi
from strokebox.appliance.web.server import WebServer
from strokebox.site.config import WebSettings
from strokebox.sync.secrets import read_secrets
from support.axe import serious_faults
from support.daemon import BACK, OK
from support.real_phone import Phone

TYPED = {
    "clinic": "Klinik <b>Sehat</b>",
    "clinic_phone": "+62 61 555 0100",
    "phone": "0811 234",
    "hospital": 'RSUD "Kota"',
    "display_address": "0x3F",
    "headset_port": "/dev/ttyUSB1",
    "wiring": "F3 F4 C3 C4 T7 T8 P7 P8",
    "wifi_name": ' -w "Ibu\'s" <i> ',
    "server": "http://127.0.0.1:9/fhir",
    "server_user": "box-1",
    "server_token_url": "http://127.0.0.1:9/token",
    "site": "sehat",
    "count_button": "17",
}
SECRETS = {"wifi_password": "wifi secret", "server_password": "login secret", "site_key": "our key"}
SECRETS["staff_pin"] = "40719253"
CHOSEN = {
    "time_zone": "Asia/Makassar",
    "language": "id",
    "glucose_unit": "mg/dL",
    "display": "ili9341",
    "display_size": "240x320",
    "display_rotate": "180",
    "display_spi_mode": "3",
    "headset": "cyton",
    "server_login": "oauth2",
    "server_allow_http": "yes",
    "thin_earlier": "yes",
}


def unlock(phone, daemon, yes="Yes"):
    phone.open("settings").reach("#ask button").click()
    number = phone.until(lambda: re.search(r"\d{3}\?", phone.text()))[0]
    daemon.wait_for(number)
    daemon.choose(yes)
    phone.reach("[name=clinic]")


def test_a_browser_changes_every_setting_and_each_holds_after_a_restart(phone, daemon, home):
    assert set(TYPED | SECRETS | CHOSEN) == set(FIELDS)
    unlock(phone, daemon)
    for name, text in (TYPED | SECRETS).items():
        phone.type(name, text)
    for name, value in CHOSEN.items():
        phone.choose(name, value)
    phone.press("Save")
    phone.sees("Tersimpan.")
    daemon.wait_for("> Kunjungan baru")
    size = phone.script(
        "return fetch('/panel.png').then((reply) => reply.blob()).then(createImageBitmap)"
        ".then((picture) => [picture.width, picture.height])"
    )
    assert size == [240, 320]
    daemon.kill()
    daemon.start()
    unlock(phone, daemon, "Ya")
    assert {name: phone.value(name) for name in FIELDS} == TYPED | CHOSEN | dict.fromkeys(
        SECRETS, ""
    )
    assert not any(secret in phone.browser.page_source for secret in SECRETS.values())
    assert phone.script("return document.documentElement.scrollWidth") == 320
    assert serious_faults(phone.browser) == []
    phone.type("phone", "119\n")
    phone.sees("Tersimpan.")
    secrets = read_secrets(home.secrets_file)
    assert (secrets.client_secret, secrets.site_key) == ("login secret", "our key")
    assert read_wifi(home).key == derive_key(TYPED["wifi_name"], "wifi secret")
    assert phone.open("status").text().count("WITA") == 1


def test_only_the_boxs_own_buttons_open_the_settings_and_only_for_a_while(phone, daemon, home):
    phone.open("settings").press("Ask the box")
    daemon.wait_for("Allow phone")
    assert serious_faults(phone.browser) == []
    daemon.skip(1)  # a screen that has just replaced another is deaf
    for button in ("next", "next", "ok", "back"):
        daemon.post("press", button=button)
    daemon.wait_for("> New visit")
    phone.reads("Ask the box")
    with pytest.raises(AssertionError, match="locked"):
        daemon.post("settings", phone="1")
    unlock(phone, daemon)
    daemon.skip(890)
    daemon.post("settings", phone="2")
    daemon.skip(11)
    with pytest.raises(AssertionError, match="locked"):
        daemon.post("settings", phone="3")
    assert home.config().referral.phone == "2"


def test_a_mistake_keeps_what_was_typed_and_a_new_server_gets_uploads_at_once(
    phone, daemon, home, server, run
):
    run("label", "--patient", "ana", "--consent", "yes")
    daemon.enter(face="yes")
    unlock(phone, daemon)
    phone.press("Test the server")
    phone.sees("No server is set.")
    phone.type("server", server.url)
    phone.type("wiring", "F3 F4\n")
    phone.sees("Wiring: Name 8 or 16 inputs, not 2.")
    assert (phone.value("server"), home.config().sync.url) == (server.url, "")
    phone.type("wiring", "none\n")
    phone.sees("Saved.")
    phone.press("Test the server")
    phone.sees("The server answers")
    phone.until(lambda: server.all("Encounter"))


def test_the_speakers_test_names_its_fault(phone, daemon, home):
    with home.config_file.open("a") as config:
        config.write('[speech]\ndevice = "no-such-card"\n')
    unlock(phone, daemon)
    phone.type("clinic", "A\n")
    phone.sees("Saved.")
    phone.press("Test the speaker")
    phone.sees("aplay failed")


def expect_no_eeg(daemon, patient):
    while "> New visit" not in daemon.text():
        daemon.post("press", button="back")
    daemon.post("patients", identifier="ana")
    daemon.post(f"patients/{patient}/start", protocol="eyes-closed")
    daemon.wait_for("That did not work")
    daemon.skip(1)
    daemon.post("press", button="ok")
    daemon.wait_for("There is no EEG until the settings are mended.")


def test_a_daemon_with_wrong_settings_refers_and_refuses_only_the_eeg(start_daemon, home, run):
    home.config_file.write_text(
        '[display]\nkind = "dummy"\n[referral]\nphone = 112\n[headset]\nwiring = [F3, F4]\n'
    )
    daemon = start_daemon()
    daemon.press("Check the settings", BACK)
    daemon.answer_signs("Yes, sudden")
    daemon.wait_for("Call 112")
    aside = home.config_file.rename(home.path / "aside")
    assert [one["refer"] for one in run("visits", "--json").json] == ["now"]
    aside.rename(home.config_file)
    daemon.kill()
    expect_no_eeg(start_daemon("--emulate", MOCK_BOOT="second"), patient=2)


def test_a_refused_card_that_names_other_wiring_allows_no_eeg(start_daemon, home, system):
    home.config_file.write_text('[display]\nkind = "dummy"\n')
    system.settings_file.write_text("time_zone = Jakata\nwiring = F4 F3 C4 C3 T8 T7 P8 P7")
    expect_no_eeg(start_daemon("--emulate"), patient=1)


def test_the_cards_file_is_applied_and_a_mistake_in_it_is_on_the_lcd(
    start_daemon, home, system, run
):
    home.config_file.write_text('[display]\nkind = "dummy"\n')
    system.settings_file.write_text("language = en\ntime_zone = Jakata\nphone = 119")
    daemon = start_daemon()
    daemon.press("Line 2, time_zone", OK)
    daemon.wait_for("Language")
    daemon.choose("English")
    daemon.press("Country", BACK)
    daemon.wait_for("Mend settings file")
    daemon.answer_signs("Yes, sudden")
    daemon.wait_for("Call 119")
    daemon.kill()
    system.settings_file.write_text("language = id\ntime_zone = Jakarta\nheadset = auto")
    daemon = start_daemon()
    daemon.wait_for("RUJUK")
    daemon.read_on_to("> ")
    daemon.turn(BACK)
    daemon.wait_for("> Kunjungan baru")
    (file := home.path / "typed.txt").write_text("phone = 1")
    assert "The box is running" in run("settings", file, status=2).err


def test_a_typed_time_is_in_the_boxs_zone_whatever_the_phones(start_daemon, browser, home, run):
    home.config_file.write_text('time_zone = "Asia/Jakarta"\n[display]\nkind = "dummy"\n')
    run("visit", "--patient", "ana", "--signs", "face")
    browser.execute_cdp_cmd("Emulation.setTimezoneOverride", {"timezoneId": "Europe/London"})
    phone = Phone(browser, start_daemon().url).open("visits/1")
    well = datetime.now(UTC).replace(second=0, microsecond=0) - timedelta(hours=8)
    typed = f"{well + timedelta(hours=7):%Y-%m-%dT%H:%M}"
    phone.script(
        "arguments[0].value = arguments[1];"
        "arguments[0].dispatchEvent(new Event('change', {bubbles: true}))",
        phone.reach("#last-well"),
        typed,
    )
    phone.settle()
    assert re.fullmatch(r"8 h( \d min)? ago", phone.reach("#since").text)
    assert run("visits", "--json").json[0]["last_well_at"] == well.isoformat()
    assert phone.open("visits/1").value("last_well") == typed
    phone.reads("A typed time is read as Asia/Jakarta.")


def test_the_page_leaves_loopback_only_when_the_box_is_told_to():
    server = WebServer(WebSettings(port=0))
    port = urlsplit(server.start(lambda *_: [])).port
    try:
        with pytest.raises(ConnectionRefusedError):
            socket.create_connection(("127.0.0.2", port))
        server.open_to_network()
        socket.create_connection(("127.0.0.2", port)).close()
    finally:
        server.close()
