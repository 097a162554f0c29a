"""No mistake in config.toml stops a referral, or lets the box guess at a side or a server."""

import re

import pytest
import tomlkit

from strokebox.appliance.settings.changing import SettingsError
from support.box import make_box

WIRING = 'wiring = ["F3", "F4", "C3", "C4",\n  "T7", "T8", "P7", "P8"]'
SYNC = '[sync]\nurl = "https://a.example"\nsite = "sehat"'


@pytest.mark.parametrize(
    ("written", "number"),
    [("112", "112"), ("0811", "0811"), ("+62811 # ours", "+62811"), ("\u201c119\u201d", "119")],
)
def test_a_number_without_quotes_is_still_the_number_to_call(run, home, written, number):
    home.config_file.write_text(f'[referral]\nphone = {written}\nplace = "RSUD"\n')
    ran = run("visit", "--patient", "ana", "--signs", "face")
    assert f"Call {number}\nRSUD" in ran.out
    assert "Warning" in ran.err
    assert "config.toml" in ran.err
    home.config_file.unlink()
    assert run("visits", "--json").json[0]["refer"] == "now"


@pytest.mark.parametrize(
    "content", [b"\xff\xfe\x00", b"[" * 5000, b"\x00" * 900, b"a = 1\n" * 400, b"headset = 3"]
)
def test_a_file_of_nonsense_stores_the_referral_and_allows_no_eeg(run, home, content):
    home.config_file.write_bytes(content)
    assert "REFER NOW" in run("visit", "--patient", "ana", "--signs", "arm").out
    assert "headset" in home.usable_config().doubted


@pytest.mark.parametrize(
    ("text", "doubted"),
    [
        (f"[headset]\n{WIRING}\n[referral]\nphone = 112\n{SYNC}", set()),
        (f"[referral]\nplace = 'a'\n[headset]\n{WIRING}\n[referral]\nphon = '1'\n{SYNC}", set()),
        (f"[headset]\n{WIRING[:-1]}\n{SYNC}", {"headset"}),
        (f"[headset]\n{WIRING.replace('wiring', 'wirring')}\n{SYNC}", {"headset"}),
        (f"[headset]\n{WIRING}\n{WIRING.replace('F3', 'O1')}\n{SYNC}", {"headset"}),
        (f"[referral]\n{WIRING}\n{SYNC}", {"headset"}),
        (f"{WIRING}\n{SYNC}", {"headset"}),
        (f"[headset]\n{WIRING}\n{SYNC}\nidentifiers = 'Plain'", {"sync"}),
        (f"[hedset]\n{WIRING}\n{SYNC}", {"headset", "sync", "trainer"}),
    ],
)
def test_a_section_that_may_have_lost_a_line_is_not_acted_on(home, text, doubted):
    home.config_file.write_text(text)
    usable = home.usable_config()
    assert (bool(usable.mistake), usable.doubted) == (True, doubted)
    assert usable.config.sync.url == ("" if "sync" in doubted else "https://a.example")
    assert "headset" in doubted or usable.config.headset.sites[:5] == ("F3", "F4", "C3", "C4", "T7")


def test_saving_mends_the_file_but_only_once_the_wiring_is_given_again(home, clock):
    text = f"# Ours\n[referral]\nphone = 112\n[headset]\nwiring = ['F3']\n{SYNC}\n"
    home.config_file.write_text(text)
    box = make_box(home, clock)
    with pytest.raises(SettingsError, match="wiring: The stored one is in doubt"):
        box.change_settings({"language": "id"})
    box.change_settings({"wiring": "O1 O2 C3 C4 T7 T8 P7 P8"})
    config = home.config()
    assert (config.referral.phone, config.headset.sites[0], config.sync.site) == (
        "112",
        "O1",
        "sehat",
    )
    assert "# Ours" in home.config_file.read_text()
    assert (home.path / "config-with-mistake-1.toml").read_text() == text


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("[headset]\nwiring = [F4, F3, C3, C4, T7, T8, P7, P8]", "Wiring: The stored one"),
        ('[sync]\nurl = "https://a.example"\nsite = sehat', "Site: The stored one"),
        (f"{SYNC}\nidentifiers = 'Plain'", "can mend sync.identifiers"),
    ],
)
def test_a_hurried_save_on_the_phone_puts_no_default_in_place_of_a_doubt(nurse, home, text, said):
    home.config_file.write_text(text)
    nurse.post("/settings/ask")
    access = nurse.box.settings_access
    access.answer(access.asking, is_allowed=True)
    shown = re.findall(r'<input name="(\w+)" value="([^"]*)"', nurse.get("/settings").text)
    reply = nurse.open_form("/settings", "settings")(**dict(shown) | {"phone": "119"})
    assert (reply.status_code, home.config_file.read_text()) == (400, text)
    assert said in reply.text


def test_a_save_keeps_the_wiring_of_a_file_that_only_the_boxs_reader_takes(
    home, clock, monkeypatch
):
    def refuse(_text):
        raise tomlkit.exceptions.ParseError(1, 1)

    home.config_file.write_text(f"[headset]\n{WIRING}\n{SYNC}\n")
    monkeypatch.setattr(tomlkit, "parse", refuse)
    make_box(home, clock).change_settings({"language": "id"})
    config = home.config()
    assert (config.language, config.headset.sites[0], config.sync.site) == ("id", "F3", "sehat")


def test_a_backups_key_and_a_glucose_unit_are_not_lost_to_a_slip(home):
    home.config_file.write_text('[backup]\npublic_key = age1x\n[referral]\nglucose_unit = "mg/dl"')
    config = home.usable_config().config
    assert (config.backup.public_key, config.referral.glucose_unit) == ("age1x", "mg/dL")
