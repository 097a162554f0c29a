"""The first start, the stick and the ways to a phone, on three buttons."""

import subprocess
import tomllib

import pytest

from strokebox.appliance.installing import follow, progress_screen
from strokebox.appliance.panel.drawing.screen import paginate
from strokebox.appliance.panel.hardware.controls import Button
from strokebox.appliance.panel.hardware.display import Display, renderer_for
from strokebox.appliance.panel.panel import IdleTimeout, Panel
from strokebox.appliance.panel.upkeep import questions
from strokebox.appliance.settings.wifi import derive_key
from strokebox.core.clock import format_time
from strokebox.reporting.language import translator
from strokebox.site.config import Config, DisplaySettings, SyncSettings
from support.box import make_box, operate
from support.needs import program

SET_UP = 'language = "en"\ntime_zone = "Asia/Jakarta"\n[headset]\nkind = "auto"\n'
TO_THE_STICK = [">Upkeep", ">Settings", ">From the stick"]
DISPLAYS = ["st7789", "ssd1306", "hd44780"]


@pytest.fixture(autouse=True)
def cyton(monkeypatch):
    monkeypatch.setattr(questions, "cyton_ports", lambda: ["/dev/ttyUSB0"])
    monkeypatch.setattr(questions, "emotiv_nodes", list)


def walk(home, clock, script, config=None):
    operate(box := make_box(home, clock, script, config or home.config()))
    return box


def test_the_first_start_asks_in_the_language_that_was_just_chosen(home, clock, system):
    box = walk(home, clock, [">Bahasa", ">Indonesia", ">Makassar", ">OpenBCI Cyton"])
    assert tomllib.loads(home.config_file.read_text()) == {
        "language": "id",
        "time_zone": "Asia/Makassar",
        "headset": {"kind": "cyton"},
    }
    assert "Headset ditemukan" in box.panel.words()
    assert format_time("2026-03-02T00:30:00+00:00") == "2026-03-02 08:30 WITA"
    assert walk(home, clock, []).panel.screen.chosen == "Kunjungan baru"


def test_only_what_is_missing_is_asked_and_back_corrects_a_country(home, clock, system):
    home.config_file.write_text('language = "en"\n[headset]\nkind = "auto"')
    back = ("Time zone of", Button.BACK)
    box = walk(home, clock, [">K...", ">Kuwait", back, ">Kenya", ">Nairobi"])
    assert (box.config.time_zone, box.panel.screen.chosen) == ("Africa/Nairobi", "New visit")


def test_one_press_of_back_leaves_the_questions_for_a_patient(home, clock, system):
    script = [("Language", Button.BACK), ">New visit", ">New patient", ">Yes, sudden", "REFER NOW"]
    assert "Set the time zone" in walk(home, clock, script).panel.words()
    assert "Language" not in walk(home, clock, []).panel.words()


def test_the_questions_wait_for_someone_who_left_during_the_installation(home, clock, system):
    def leave():
        raise IdleTimeout

    walk(home, clock, [("Language", leave), ">English", ("Country", Button.BACK)])
    assert home.config_file.read_text() == 'language = "en"\n'


def test_a_refused_files_number_and_display_outlast_other_changes_but_not_their_own(home, clock):
    box = make_box(home, clock)
    box.refused_settings = {"phone": "119", "language": "id", "display": "ili9341"}
    box.refused_settings |= {"display_rotate": "90", "time_zone": "Jakata"}
    box.change_settings({"language": "en"})
    box.change_settings({"time_zone": "Jakarta"})
    config, display = box.config, box.config.display
    assert (config.referral.phone, config.language) == ("119", "en")
    assert (display.kind, display.rotate, home.config().referral.phone) == ("ili9341", 90, "")
    box.change_settings({"phone": "", "display": "ssd1306"})
    config, display = box.config, box.config.display
    assert (config.referral.phone, display.kind, display.rotate) == ("", "ssd1306", 0)


def test_a_box_that_is_not_installed_asks_nothing(home, clock):
    assert walk(home, clock, []).panel.words().endswith("> New visit")


@pytest.fixture
def stick(home, tmp_path):
    (folder := tmp_path / "stick").mkdir()
    (folder / "notes").touch()
    home.config_file.write_text(f'[sync]\nstick = "{folder}"\n')
    return folder


def test_a_sticks_file_is_applied_only_after_yes_and_then_loses_its_secret(home, clock, stick):
    (file := stick / "strokebox-settings.txt").write_text("phone = 119\nsite_key = hunter22\n")
    box = walk(home, clock, [*TO_THE_STICK, "phone = 119", ">No"])
    assert (box.config.referral.phone, "hunter22" in file.read_text()) == ("", True)
    with file.open("rb") as old_blocks:
        box = walk(home, clock, [*TO_THE_STICK, "phone = 119", ">Yes", "Saved."])
        assert set(old_blocks.read()) == {0}
    assert box.config.referral.phone == home.config().referral.phone == "119"
    assert file.read_text("utf-8-sig") == "phone = 119\nsite_key =\n"
    assert "hunter22" not in box.panel.words()


def test_a_mistake_on_a_stick_is_on_the_lcd_and_in_a_file_beside_it(home, clock, stick):
    (stick / "strokebox-settings.txt").write_text("phone = 119\nlanguage = fr\nheadset = muse")
    box = walk(home, clock, [*TO_THE_STICK, "Nothing changed"])
    assert "Line 2, language\nWrite one of: en, id.\nMore mistakes: 1" in box.panel.words()
    assert "Line 3, headset" in (stick / "strokebox-settings-result.txt").read_text()
    assert home.config().referral.phone == ""


def test_a_stick_with_no_file_is_given_a_blank_one(home, clock, stick):
    walk(home, clock, [*TO_THE_STICK, "The file is blank"])
    assert "\nwifi_name =\n" in (stick / "strokebox-settings.txt").read_text()


def test_a_phones_ok_is_no_press_on_the_box_but_its_back_is(clock):
    panel = Panel(Display(renderer_for(DisplaySettings()), None, clock), str, lambda: None)
    panel.controls = object()
    with panel.by_hand():
        panel.press_from_phone(Button.OK)
        panel.press_from_phone(Button.BACK)
        panel.press(Button.OK)
        assert [panel.wait(0) for _ in range(3)] == [None, Button.BACK, Button.OK]
    panel.press_from_phone(Button.OK)
    assert panel.wait(0) == Button.OK


def scan(box, title, path):
    (screen,) = {screen for screen in box.panel.seen if screen.title == title}
    box.panel.display.renderer.draw(box.panel.pages(screen)[0]).save(path)
    command = [program("zbarimg"), "--quiet", "--raw", "--nodbus", path]
    return screen, subprocess.run(command, capture_output=True, text=True, check=True).stdout


def test_the_hotspots_codes_scan_and_match_the_system(home, clock, system, tmp_path):
    home.config_file.write_text(SET_UP)
    script = [">Pair a phone", ">Box's hotspot", "Join this Wi-Fi", (":8080", Button.BACK)]
    box = walk(home, clock, script)
    screen, code = scan(box, "Join this Wi-Fi", tmp_path / "join.png")
    name, password = (line.text for line in screen.lines)
    assert code == f"WIFI:T:WPA;S:{name};P:{password};;\n"
    hotspot = system.connection("hotspot")
    assert (hotspot["ssid"], hotspot["psk"]) == (name, derive_key(name, password))
    assert (hotspot["mode"], hotspot["pmf"], hotspot["autoconnect"]) == ("ap", "1", "true")
    assert system.commands()[-1] == "nmcli --wait 45 connection up id strokebox-hotspot"
    screen, code = scan(box, "Pair a phone", tmp_path / "pair.png")
    digits = screen.lines[0].text.replace(" ", "")
    assert code == f"http://192.168.100.100:8080/pair?code={digits}\n"

    walk(home, clock, [">Pair a phone", ">Phone's hotspot", password, (":8080", Button.BACK)])
    assert (system.connection("hotspot"), system.connection("phone")["ssid"]) == (None, name)
    assert system.commands()[-1].endswith("strokebox-phone")


def test_a_box_with_no_radio_says_so_and_can_still_use_a_cable(home, clock, system):
    home.config_file.write_text(SET_UP)
    (system.root / "bin/devices").write_text("ethernet\n")
    walk(home, clock, [">Pair a phone", ">Box's hotspot", "This box has no Wi-Fi"])
    walk(home, clock, [">Pair a phone", ">Clinic's network", (":8080", Button.BACK)])


def test_uploads_say_that_the_hotspot_is_in_their_way(home, clock):
    config = Config(sync=SyncSettings(url="https://a.example"))
    box = make_box(home, clock, [">Uploads", "hotspot is on"], config)
    box.find_address = lambda: "10.42.0.1:8080"
    operate(box)


@pytest.mark.parametrize("language", ["en", "id"])
@pytest.mark.parametrize("kind", DISPLAYS)
def test_every_screen_of_the_set_up_fits_every_display(home, clock, system, stick, kind, language):
    home.config_file.write_text(
        f'language = "{language}"\n{home.config_file.read_text()}[display]\nkind = "{kind}"'
    )
    (stick / "strokebox-settings.txt").write_text("phone = 119")
    script = [">K...", ">Kenya", ">Nairobi", ">Look again", ">Any, when it comes"]
    script += [*TO_THE_STICK, ">Yes", "Saved.", ">Pair a phone", ">Box's hotspot"]
    box = make_box(home, clock, [*script, (":8080", Button.BACK)], home.config())
    box.settings_access.ask("a phone")
    box.panel.script.insert(0, ">No")
    operate(box)
    stages = [progress_screen(stage, 12, translator(language)) for stage in ("program", "failed")]
    renderer = box.panel.display.renderer
    pages = [page for one in box.panel.seen + stages for page in paginate(one, renderer)]
    ours = [page for page in pages if page.title != box.translate("Country")]  # names are long
    assert [page for page in ours if renderer.is_shortened(page) or not renderer.fits(page)] == []


def test_the_installations_progress_is_drawn_until_the_daemon_needs_the_display(clock, capsys):
    class Device:
        text = ""

    display = Display(renderer_for(DisplaySettings(kind="hd44780")), Device, clock)
    follow(display, iter([*["packages"] * 70, "compiling", "starting"]).__next__, str)
    assert display.device.text.split("\n") == [
        "Strokebox      1 min",
        "Installing          ",
        "Leave the power on. ",
        "[###########       ]",
    ]
    assert capsys.readouterr().err.count("on the display") == 2
