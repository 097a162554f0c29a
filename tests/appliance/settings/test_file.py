"""The settings file, and the one piece of code that checks and writes settings."""

import codecs
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from strokebox.appliance.settings import settings_file as files
from strokebox.appliance.settings.fields import FIELDS
from strokebox.appliance.settings.wifi import derive_key, read_wifi
from strokebox.appliance.starting import read_start, tell_system
from strokebox.sync.secrets import read_secrets

FILLED = """clinic = Klinik Désa # 4
Time Zone = jakarta
language = Indonesian
phone = 0811 234
hospital = "RSUD Kota"
glucose_unit = mg/dL
display = ILI9341
display_size = 240 x 320
headset = Cyton
wiring = f3, f4, c3, c4, t3, t4, -, p8
wifi_name = IEEE
wifi_password = password
server = https://records.example/fhir
server_user = box-1
server_password = a#b = "c"
site = sehat
site_key = a long key
"""
SERVER = "server = https://a.example/fhir\nserver_user = box\nserver_password = first secret\n"


@pytest.fixture
def apply(run, tmp_path):
    def apply_text(text, status=0, coding="utf-8"):
        (path := tmp_path / "typed.txt").write_bytes(text.encode(coding))
        return run("settings", path, status=status)

    return apply_text


def stored(home):
    return {path.name: path.read_bytes() for path in home.path.iterdir()}


@pytest.mark.parametrize("coding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_a_file_is_read_as_notepad_saves_it(apply, home, coding, tmp_path):
    said = apply(FILLED.replace("\n", " \r\n"), coding=coding).out
    assert tomllib.loads(home.config_file.read_text()) == {
        "clinic": "Klinik Désa # 4",
        "time_zone": "Asia/Jakarta",
        "language": "id",
        "referral": {"phone": "0811 234", "place": "RSUD Kota", "glucose_unit": "mg/dL"},
        "display": {"kind": "ili9341", "width": 240, "height": 320},
        "headset": {"kind": "cyton", "wiring": ["F3", "F4", "C3", "C4", "T7", "T8", "-", "P8"]},
        "sync": {
            "url": "https://records.example/fhir",
            "user": "box-1",
            "auth": "basic",
            "site": "sehat",
        },
    }
    secrets = read_secrets(home.secrets_file)
    assert (secrets.password, secrets.site_key) == ('a#b = "c"', "a long key")
    # The first test vector of IEEE 802.11, annex J.4.
    assert read_wifi(home).key == "f42c6fc52df0ebef9ebb4b90b38a5f902e83fe1b135a70e23aed762e9710a12e"
    left = said + (tmp_path / "typed.txt").read_text()
    assert "a#b" not in left
    assert "a long key" not in left
    assert "= password" not in left
    assert "phone = 0811 234" in said


@pytest.mark.parametrize("language", ["en", "id"])
def test_the_blank_file_names_every_setting_and_changes_nothing(run, apply, home, language):
    blank = run("settings", "--language", language).out
    assert [line[:-2] for line in blank.splitlines() if line.endswith(" =")] == list(FIELDS)
    assert "Nothing in it" in apply(blank).err
    assert home.config_file.read_text() == ""


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("time_zone = UTC+7", "Line 2, time_zone: 'UTC+7' is not a time zone. Write one such as"),
        ("time_zone = Etc/GMT+7", "is not a time zone"),
        ("time_zone = ../../etc/passwd", "is not a time zone"),
        ("language = french", "Write one of: en, id."),
        ("phone = call me", "Write a number, such as 112."),
        ("wiring = F3 F4 C3", "Name 8 or 16 inputs, not 3."),
        ("wiring = F3 F3 C3 C4 T7 T8 P7 P8", "F3 is named twice"),
        ("wiring = F3 F4 C3 C4 T7 T8 P7 X9", "'X9' is not a 10-10 site"),
        ("display_address = 27", "such as 0x27"),
        ("display = hd44780\ndisplay_rotate = 90", "an hd44780 cannot rotate"),
        ("wifi_pasword = hunter22", "Did you mean wifi_password?"),
        ("hunter22", "Line 2: Write a name, then =, then its value."),
        ("wifi_name = a\nwifi_password = hunter2", "8 to 63 characters"),
        ("wifi_password = hunter22", "A password needs a network."),
        ("wifi_name = Ward", "A new network needs its password."),
        (f"wifi_name = {'é' * 17}", "longer than any network's name"),
        ("clinic = B", "It is also on line 1."),
        ("server = records.example", "must look like https://"),
        ("server = https://[records", "must look like https://"),
        ("server = http://records.example", "Plain HTTP would show"),
        ("server = https://box:hunter22@records.example", "must not hold a password"),
        ("server = https://a.example\nserver_user = box", "server_password: Type it."),
        ("server = https://a.example\nserver_password = hunter22", "needs a user name"),
        ("server_login = oauth2\nserver_user = box", "server_token_url: This kind of login"),
        ("site = sehat", "site_key: A site needs its key."),
        ("hospital = a\x00b", "cannot be shown"),
    ],
)
def test_a_mistake_is_named_with_its_remedy_and_changes_nothing(apply, home, line, remedy):
    home.config_file.write_text('language = "en"\n')
    before = stored(home)
    said = apply(f"clinic = A\n{line}\n", status=2).err
    assert remedy in said
    assert "hunter2" not in said
    assert stored(home) == before


def test_a_file_in_a_windows_code_page_is_refused_and_not_guessed_at(apply):
    assert "Save the file as UTF-8" in apply("clinic = Désa", 2, "cp1252").err


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ('-w "Ibu" $(id) #2', '-w "Ibu" $(id) #2'),
        ('"Ibu" & "Bapak"', '"Ibu" & "Bapak"'),
        ('" two  spaces "', " two  spaces "),
        ("'\"Cafe\"'", '"Cafe"'),
        ('"none"', "none"),
        ("a;b\\n=c", "a;b\\n=c"),
    ],
)
def test_a_wifi_name_stays_text_all_the_way_to_the_system(home, system, typed, name):
    lines = f"time_zone = Africa/Nairobi\nwifi_name = {typed}\nwifi_password = -{typed}    -"
    system.settings_file.write_text(lines)
    start = read_start(home)
    tell_system(home, start.config, start.boot_file)
    connection = system.connection("network")
    assert (connection["ssid"], connection["psk"]) == (name, derive_key(name, f"-{typed}    -"))
    assert system.commands() == [
        "nmcli connection reload",
        "iw reg set KE",
        "rfkill unblock wifi",
        "nmcli radio wifi on",
    ]


def test_comments_and_other_settings_stay_and_none_clears(apply, home):
    home.config_file.write_text(
        '# Ward 4\n[referral]\nphone = "112"  # the ambulance\nplace = "Old"\n\n[pins]\nled = 20'
    )
    apply("phone = 119\nhospital = None\ntime_zone = UTC")
    text = home.config_file.read_text()
    assert "# Ward 4" in text
    assert 'phone = "119"  # the ambulance' in text
    config = home.config()
    assert (config.referral.place, config.pins.led, config.time_zone) == ("", 20, "UTC")


def test_a_stored_password_never_goes_to_another_server(apply, home):
    apply(SERVER)
    apply("server = https://a.example/r4")
    assert read_secrets(home.secrets_file).password == "first secret"
    assert "Type it." in apply("server = https://b.example/r4", status=2).err
    apply("server = https://b.example/r4\nserver_login = none")
    assert "Type it." in apply("server_login = basic", status=2).err
    assert "first secret" not in home.secrets_file.read_text()


@given(
    st.text(st.sampled_from("ab =#\"'\n\r\\[]\ufeff"), max_size=30), st.sampled_from(list(FIELDS))
)
def test_any_text_gives_a_plan_or_a_mistake(tmp_path_factory, home, text, name):
    (path := tmp_path_factory.getbasetemp() / "any.txt").write_text(f"{name} = {text}")
    verdict = files.check_file(home, files.read_settings_file(path))
    assert bool(verdict.plan) != bool(verdict.mistakes)


def start_box(home):
    start = read_start(home)
    tell_system(home, start.config, start.boot_file)
    return start


def test_the_cards_file_is_emptied_so_that_it_undoes_no_later_change(home, system, apply):
    system.settings_file.write_text(f"# Ours\nphone = 112\n{SERVER}")
    with system.settings_file.open("rb") as old_blocks:
        assert start_box(home).config.referral.phone == "112"
        assert set(old_blocks.read()) == {0}
    assert system.settings_file.read_bytes() == codecs.BOM_UTF8 + (
        b"# Ours\r\nphone =\r\nserver =\r\nserver_user =\r\nserver_password =\r\n"
    )
    result = system.result_file.read_text()
    assert "phone = 112" in result
    assert "server_password = (hidden)" in result
    apply("phone = 119")
    assert start_box(home).config.referral.phone == "119"


def test_a_file_that_cannot_be_emptied_is_applied_only_once(home, system, apply, monkeypatch):
    monkeypatch.setenv("STROKEBOX_HELPER", str(system.root / "nothing"))
    (system.boot / "strokebox-settings.txt.txt").write_text("phone = 112")
    assert start_box(home).config.referral.phone == "112"
    apply("phone = 119")
    assert start_box(home).config.referral.phone == "119"


def test_a_mistake_on_the_card_is_shown_on_the_files_own_display_and_beside_it(home, system):
    system.settings_file.write_text(text := "display = hd44780\nlanguage = id\nphone = tolong")
    config = start_box(home).config
    assert (config.display.kind, config.language) == ("hd44780", "id")
    assert "Baris 3, phone: Tulis nomor, seperti 112." in system.result_file.read_text()
    assert (system.settings_file.read_text(), stored(home)) == (text, {})


@pytest.mark.parametrize(
    "line",
    [
        "",
        "reboot",
        "connect hotspot; id",
        "connect --help",
        "wifi ID on 41 - - - -",
        "wifi ID on $(id) - - -",
        "wifi ID on 4 - - -",
        f"wifi ID on {'41' * 33} - - -",
        "wifi -h on 41 - - -",
        "empty ../cmdline.txt QQ==",
        "empty config.txt QQ==",
        "result QQ== QQ==",
    ],
)
def test_the_helper_refuses_all_but_its_own_few_requests(system, line):
    assert system.ask(f"{line}\n".encode()) == b"refused\n"
    assert system.commands() == [*system.boot.iterdir(), *system.connections.iterdir()] == []


@pytest.mark.parametrize(
    ("line", "is_doubted"),
    [
        ("wiring = F4 F3 C3 C4 T7 T8 P7 P8", True),
        ("wiring = F4 F3", True),
        ("wirng = F4 F3 C3 C4 T7 T8 P7 P8", True),
        ("wiring: F4 F3 C3 C4 T7 T8 P7 P8", True),
        ("wiring = none", False),
        ("wiring =", False),
    ],
)
def test_a_refused_card_gives_its_number_but_no_eeg_on_other_wiring(home, system, line, is_doubted):
    system.settings_file.write_text(f"time_zone = WIB\nphone = 119\n{line}")
    start = start_box(home)
    assert start.config.referral.phone == "119"
    assert start.boot_file.doubts_wiring(start.config.headset) == is_doubted
