"""Every page at 320 px, in both languages, at rest and with something wrong."""

import pytest

from strokebox.core.practice import Bout
from strokebox.core.programme import Programme, Slot
from strokebox.core.sides import BrainSide
from strokebox.simulation.lesion import Lesion
from strokebox.store import outbox
from strokebox.store.patients import patient_by_id
from strokebox.store.practice import begin_run, report_feeling, save_bout
from support.axe import serious_faults
from support.real_phone import Phone
from support.recordings import simulate, store

PAGES = """
    pair patients patients/1 patients/2/visit patients/1/programme patients/1/progress visits
    visits/1 visits/1/note sessions sessions?patient=1 sessions/4 sessions/4/traces status visits/9
    visits/1/outcome visits/awaiting-outcome overview calls patients/1/practice pin
    sessions/4/compare
""".split()  # noqa: SIM905


def each_state(phone, daemon):
    """Put each page on show in turn, and yield a name for it."""
    for path in ("", *PAGES):
        phone.open(path).script(
            "document.querySelectorAll('details').forEach((d) => d.open = true)"
        )
        yield path or "box"
    phone.open("patients").type("identifier", "SITI RAHAYU\n")
    phone.settle()
    yield "a question"
    phone.open("patients/1").type("nihss", "99\n")
    phone.settle()
    yield "a refused action"
    phone.open("visits/1").type("oxygen_pct", "high\t")
    phone.settle()
    yield "a refused answer"
    phone.set_wifi("off")
    phone.answer("weak_side", "left")
    phone.until(lambda: phone.script("return document.querySelector('#strip .query')"))
    yield "a waiting answer"
    daemon.post("visits/1/correct", action="move", identifier="budi")
    phone.set_wifi("on")
    phone.reach("#gone")
    yield "a moved visit"


@pytest.fixture(params=["en", "id"])
def busy_clinic(request, run, home, database, clock, start_daemon, browser, server):
    home.config_file.write_text(
        f'language = "{request.param}"\n[display]\nkind = "dummy"\n'
        f'[referral]\nphone = "119"\nplace = "RSUD Medan"\n[sync]\nurl = "{server.url}"'
    )
    for seed, lesion in enumerate([None, None, None, Lesion(BrainSide.LEFT)], start=4):
        store(database, clock, "Siti Rahayu", simulate(seed=seed, lesion=lesion))
    facts = ("--weak-side", "right", "--last-well-minutes", 50, "--glucose-mmol", 2.1, "--age", 140)
    run("visit", "--patient", "Siti Rahayu", "--signs", "arm,speech", *facts)
    run("label", "--patient", "Siti Rahayu", "--nihss", 6)
    run("label", "--patient", "budi", "--consent", "no", "--nihss", 0)
    run("label", "--patient", "citra", "--consent", "yes", "--nihss", 3)
    run("visit", "--patient", "budi", "--signs-passed", "arm", "--blood-pressure", "190/110")
    run("visit", "--patient", "budi", "--blood-pressure", "170/95", "--again")
    run("outcome", "--visit", 1, "--diagnosis", "ischaemic", "--lesion-side", "right")
    run("programme", "--patient", "Siti Rahayu", "--weak-arm", "right")
    run("programme", "--off")
    run("visit", "--patient", "Siti Rahayu", "--visit", 1, "--signs", "arm,speech,face")
    day = begin_run(database, patient_by_id(database, 1), Programme(), clock.moment())
    save_bout(database, day, Bout(slot=Slot("grasp"), repetitions=12), None, None)
    report_feeling(database, day, "pain")
    for entry in outbox.waiting(database, emulated_too=False):
        outbox.park(database, entry.id, "HTTP 422: No such ward")
    daemon = start_daemon()
    return Phone(browser, daemon.url), daemon


def test_each_page_fits_has_a_way_back_and_has_no_serious_fault_of_access(busy_clinic):
    phone, daemon = busy_clinic
    seen = {}
    for name in each_state(phone, daemon):
        width, ways_out = phone.script(
            "return [document.documentElement.scrollWidth, document.querySelector('nav a').href]"
        )
        seen[name] = (width, ways_out.startswith(phone.url), serious_faults(phone.browser))
    assert seen == dict.fromkeys(seen, (320, True, []))
    assert len(seen) == 28
