"""The real daemon as a home kit, with mock pins and a real browser."""

from support.daemon import BACK, OK

PIN = "4071"
BIG_BUTTON = 12


def test_a_therapist_hands_the_box_over_and_later_deals_with_an_alarm(run, daemon, phone):
    phone.open("patients/1/programme").answer("weak_arm", "right")
    phone.press("This box is their home kit")
    phone.type("most", "99")
    phone.press("Save")
    phone.sees("Exercise 2: 4 min has room for 70 repetitions")
    phone.type("most", "40")
    phone.press("Save")
    phone.sees("Choose a staff PIN")
    phone.type("staff_pin", PIN)
    assert PIN not in phone.script("return JSON.stringify(sessionStorage)")
    phone.press("Save")
    phone.sees("The programme is saved: Right arm.")
    assert run("programme", "--json").json["exercise"][1]["most"] == 40
    daemon.wait_for("OK: start, 20 min")

    phone.open("patients").reads("budi")
    daemon.skip(901)
    phone.until(lambda: "budi" not in phone.text() and "Staff PIN" in phone.text())

    daemon.press("OK: start", BACK)
    daemon.wait_for("Call an ambulance.")
    daemon.kill()
    daemon.start(MOCK_BOOT="second")
    daemon.wait_for("Get help now")

    phone.open("calls").type("pin", f"{PIN}\n")
    phone.sees("Felt worse at home, and then did not answer.")
    phone.press("ana")
    phone.press("Deal with it")
    phone.type("clinician", "Dr Sari\n")
    phone.sees("No alarm is left open.")
    daemon.wait_for("OK: start")
    phone.press("Lock the staff pages")
    phone.until(lambda: "My progress" in phone.text())
    assert "budi" not in phone.open("patients").text()


def test_a_button_on_a_spare_pin_is_counted_and_a_kill_loses_none(run, home, start_daemon):
    home.config_file.write_text(f'[display]\nkind = "dummy"\n[pins]\ncount = {BIG_BUTTON}')
    run("programme", "--patient", "ana", "--weak-arm", "left")
    daemon = start_daemon(MOCK_BOOT="first")
    daemon.press("OK: start", OK)
    daemon.wait_for("No headset")
    daemon.turn(OK)
    daemon.wait_for("Press the big button each time")
    while "big button" in daemon.text():
        daemon.skip(2)
    for count in (1, 2, 3):
        daemon.skip(1)
        daemon.press("Goal: 20", f"{BIG_BUTTON} {BIG_BUTTON}")  # it bounces
        daemon.wait_for(f"Goal: 20\n{count}\n")
    daemon.kill()
    assert run("trend", "--patient", "ana", "--json").json["practice"]["total_repetitions"] == 3
