"""Ana's home kit also holds the records of Budi, whom her household must not see."""

import io
import uuid

import pytest

from strokebox.appliance.panel.drawing.screen import Screen
from strokebox.appliance.panel.hardware.controls import Button
from strokebox.appliance.web.app import create_app
from strokebox.site.staff_pin import StaffPin, set_pin
from support.box import digit, make_box
from support.home_kit import MENU, SUDDEN_ARM, live, prescribe, see
from support.phone import Browser
from support.recordings import store

PIN = "4071"
PROGRAMME = {"weak_arm": "right", "kind": "grasp", "minutes": "2", "days": "mon"}


def type_pin(pin):
    return [MENU, ">Staff", *(step for one in pin for step in digit(int(one)))]


@pytest.fixture(autouse=True)
def records(database, clock, run):
    """Ana is patient 1 and has visit 1 and session 1. Budi's are all 2."""
    for name in ("Ana", "Budi"):
        run("visit", "--patient", name, "--signs", "none" if name == "Ana" else "arm")
        store(database, clock, name)
    prescribe(database, name="Budi")
    prescribe(database)


@pytest.fixture
def phone(home, clock):
    box = make_box(home, clock)
    phone = Browser(create_app(box), address="192.0.2.7")
    with box.pairing.offer(lambda: None) as code:
        phone.post("/pair", code=code)
    phone.box = box
    return phone


def every_address(phone, number):
    app = phone.client.application
    for rule in app.url_map.iter_rules():
        values = dict.fromkeys(rule.arguments, number) | {"file_format": "edf", "scale": "nihss"}
        values = {
            name: values[name] for name in rule.arguments if name not in (rule.defaults or {})
        }
        address = rule.build(values | (rule.defaults or {}), append_unknown=False)[1]
        for method in sorted(rule.methods & {"GET", "POST"}):
            yield method, f"{address}?patient={number}"


@pytest.mark.parametrize("has_pin", [True, False])
def test_no_route_shows_or_changes_anyone_else(home, phone, run, has_pin):
    if has_pin:
        set_pin(home, PIN)
    before = run("visits", "--patient", "Budi", "--json").json
    fields = {"identifier": "budi", "action": "move", "arm": "no", **PROGRAMME}
    refused = 0
    for number in (1, 2):
        for method, address in every_address(phone, number):
            if address.startswith("/logout") or (number, "/visit?" in address) == (1, True):
                continue
            reply = phone.get(address) if method == "GET" else phone.post(address, **fields)
            assert b"Budi" not in reply.data, address
            refused += reply.status_code == 423
    assert refused > 50
    assert run("visits", "--patient", "Budi", "--json").json == before
    assert run("programme", "--json").json["patient"] == "Ana"


def test_help_and_their_own_progress_need_no_pin_but_the_therapists_work_does(home, phone, run):
    set_pin(home, PIN)
    for address in (
        "/",
        "/patients/1/progress",
        "/patients/1/practice",
        "/visits/1/note",
        "/status",
    ):
        assert phone.get(address).status_code == 200
    assert phone.post("/patients/1/visit", key=str(uuid.uuid4()), arm="yes").status_code == 303
    assert phone.open_form("/patients/1", "deal")(clinician="Me").status_code == 423
    assert phone.post("/patients/1/programme", at_home="on", **PROGRAMME).status_code == 423


def test_the_pin_opens_one_phone_for_fifteen_minutes(home, clock, phone):
    set_pin(home, PIN)
    assert phone.post("/pin", pin="1704").status_code == 403
    assert phone.post("/pin", pin=PIN, wanted="//example.org").location == "/patients"
    assert Browser(phone.client.application).get("/patients").status_code == 423
    clock.sleep(899)
    assert "Budi" in phone.read("/calls")
    clock.sleep(2)
    assert phone.get("/calls").status_code == 423
    for end in (lambda: phone.post("/pin/lock"), lambda: set_pin(home, PIN)):
        phone.post("/pin", pin=PIN)
        end()
        assert phone.get("/calls").status_code == 423


def test_the_household_cannot_set_the_first_pin_or_end_home_mode(home, phone):
    keeps = phone.post("/patients/1/programme", at_home="on", **PROGRAMME)
    sets = phone.post("/patients/1/programme", at_home="on", staff_pin=PIN, **PROGRAMME)
    erases = phone.post("/patients/1/erase", identifier="Ana")
    assert [one.status_code for one in (keeps, sets, erases)] == [303, 423, 423]
    assert not home.pin_file.exists()


def test_the_page_asks_for_a_pin_when_home_mode_begins(home, clock, phone, run):
    run("programme", "--off")
    form = {"headers": {"Strokebox-Script": "1"}, "at_home": "on", **PROGRAMME}
    assert "Choose a staff PIN" in phone.post("/patients/1/programme", **form).text
    assert "4 to 8 digits" in phone.post("/patients/1/programme", staff_pin="12", **form).text
    assert run("programme", "--json").json is None
    phone.post("/patients/1/programme", staff_pin=PIN, **form)
    assert (StaffPin(home, clock).check(PIN), phone.get("/calls").status_code) == ("right", 200)


def test_the_mirror_hides_the_staff_menu_and_takes_no_press_for_it(home, phone):
    panel = phone.box.panel
    with panel.at_home():
        panel.show(Screen(title="Today's session"))
        assert phone.get("/panel.json").json["text"] == "Today's session"
        assert phone.post("/press", button="ok").status_code == 204
        with panel.at_home(is_at_home=False):
            panel.show(Screen(title="Budi"))
    assert "Budi" not in phone.get("/panel.json").text
    assert phone.post("/press", button="ok").status_code == 423


def test_the_staff_menu_needs_the_pin_each_time(home, clock, database):
    set_pin(home, PIN)
    database.query("UPDATE visits SET unread = 1 WHERE id = 2")
    wrong = live(home, clock, [*type_pin("4072"), "Wrong PIN", see("OK: start")])
    assert "Budi" not in wrong.words()
    assert all("4072" not in words for words in wrong.spoken)
    script = [*type_pin(PIN), see("REFER NOW"), ">Recent visits", ("Budi", Button.BACK)]
    script += [("New visit", Button.BACK), MENU, ">Staff", see("PIN")]
    assert live(home, clock, script).screen.options == ()


def test_with_no_pin_the_staff_menu_shows_no_one_and_can_still_deal_with_an_alarm(home, clock, run):
    script = [*SUDDEN_ARM, "Call 119", "aspirin", ("Get help now", Button.NEXT), ">Staff"]
    script += ["No PIN is set", ">Alarms", "Sudden: Arm", ">Yes", ("Uploads", Button.BACK)]
    panel = live(home, clock, [*script, MENU, ">USB stick", see("New programme")])
    menus = {screen.options for screen in panel.seen if screen.options}
    assert ("Alarms", "Uploads", "Self-test", "Upgrade", "Shut down") in menus
    assert panel.screen.options == ("New programme",)  # a plain backup would hold Budi
    assert run("alarms", "--patient", "Ana", "--json").json[0]["dealt_by"] == "staff, at the box"


def test_after_five_wrong_tries_each_waits_fifteen_minutes_through_a_restart(home, clock):
    set_pin(home, PIN)
    assert [StaffPin(home, clock).check("0000") for _ in range(6)] == ["wrong"] * 5 + ["wait"]
    clock.cut_power(3600)
    clock.sleep(899)
    assert StaffPin(home, clock).check(PIN) == "wait"
    clock.sleep(1)
    assert [StaffPin(home, clock).check(one) for one in (PIN, "0000")] == ["right", "wrong"]


def test_a_forgotten_pin_is_replaced_from_the_card_or_a_terminal(
    home, clock, run, tmp_path, monkeypatch
):
    home.pin_file.write_text("damaged")
    assert StaffPin(home, clock).check("") == "wrong"
    (path := tmp_path / "strokebox-settings.txt").write_text("staff_pin = 0852")
    assert "0852" not in run("settings", path).out + path.read_text()
    assert StaffPin(home, clock).check("0852") == "right"
    monkeypatch.setattr("sys.stdin", io.StringIO("135790\n"))
    run("pin")
    assert StaffPin(home, clock).check("135790") == "right"
