import io
import re

import mne
import pytest

from strokebox.appliance.pairing import CODE_S, LOCKOUT_S, MOST_TRIES
from strokebox.appliance.panel.panel import Interruption, Panel
from strokebox.appliance.web.app import create_app
from strokebox.core.sides import BrainSide
from strokebox.simulation.lesion import Lesion
from strokebox.site.config import Config
from strokebox.store import sessions
from strokebox.store.opinions import list_opinions
from strokebox.store.patients import list_patients, require_patient
from strokebox.store.visits import list_visits, require_visit
from support.box import make_box
from support.phone import Browser
from support.recordings import simulate, store

HOSTILE = "=1+1\"><script>alert('é')</script>{{7*7}}"
KEY = "6f1c1f0e-8a43-4c51-9d4e-0c2a5b7d9e11"
PAGES = [
    "/",
    "/patients",
    "/patients/1",
    "/patients/1/progress",
    "/sessions",
    "/sessions/1",
    "/status",
    "/visits",
    "/visits/1",
    "/visits/1/note",
    "/patients/1/visit",
    "/sessions/1/traces",
    "/patients/1/programme",
]


@pytest.fixture
def box(home, clock, database):
    store(database, clock, HOSTILE)
    return make_box(home, clock)


@pytest.fixture
def app(box):
    return create_app(box)


@pytest.fixture
def local(app):
    return Browser(app)


@pytest.fixture
def phone(app):
    return Browser(app, "192.0.2.7")


def test_no_route_gives_data_to_an_unpaired_client_or_takes_a_change(app, phone, database):
    before, tried = list(database.connection.iterdump()), 0
    for rule in app.url_map.iter_rules():
        path = re.sub(r"<int:\w+>", "1", re.sub(r"<any.*>", "edf", rule.rule))
        for method in (
            rule.methods & {"GET", "POST"} if rule.endpoint not in ("static", "access.pair") else ()
        ):
            reply = (
                phone.get(path)
                if method == "GET"
                else phone.post(path, identifier=HOSTILE, nihss="3", button="ok")
            )
            assert reply.status_code == (302 if path == "/" else 403), path
            assert "1+1" not in reply.text
            tried += 1
    assert tried >= 20
    assert list(database.connection.iterdump()) == before


def test_a_code_pairs_one_phone_for_a_limited_time(app, box, phone, clock):
    with box.pairing.offer(lambda: None) as code:
        assert (
            "HttpOnly" in phone.post("/pair", code=f"{code[:3]} {code[3:]}").headers["Set-Cookie"]
        )
        assert Browser(app, "192.0.2.8").post("/pair", code=code).status_code == 403
    assert phone.get("/patients").status_code == 200
    clock.sleep(3601)
    assert phone.get("/patients").status_code == 403


def test_logging_out_ends_the_login_on_the_box(box, phone):
    with box.pairing.offer(lambda: None) as code:
        phone.post("/pair", code=code)
    token = phone.client.get_cookie("strokebox").value
    phone.post("/logout")
    assert not box.pairing.is_logged_in(token)


def test_guessing_is_limited_and_spends_the_code(box, phone, clock):
    with box.pairing.offer(lambda: None) as code:
        assert [phone.post("/pair", code="é").status_code for _ in range(MOST_TRIES + 1)] == [
            403
        ] * MOST_TRIES + [429]
        clock.sleep(LOCKOUT_S)
        assert phone.post("/pair", code=code).status_code == 403


def test_a_code_works_only_while_it_is_shown(box, phone, clock):
    assert phone.post("/pair", code="").status_code == 403
    with box.pairing.offer(lambda: None) as code:
        clock.sleep(CODE_S)
        assert phone.post("/pair", code=code).status_code == 403
    with box.pairing.offer(lambda: None) as code:
        assert box.pairing.is_offering
    assert phone.post("/pair", code=code).status_code == 403


def test_host_origin_token_and_proxies_are_checked(local):
    assert local.get("/patients", headers={"Host": "elsewhere.invalid"}).status_code == 400
    assert local.get("/patients", headers={"X-Forwarded-For": "192.0.2.7"}).status_code == 403
    assert local.post("/patients", token="é").status_code == 403
    assert local.post("/patients", {"Origin": "http://elsewhere.invalid"}).status_code == 403
    assert local.post("/patients", {"Origin": "http://localhost"}).status_code == 303


@pytest.mark.parametrize("language", ["en", "id"])
def test_every_page_keeps_text_as_text_and_needs_nothing_from_outside(box, language):
    box.config = Config(language=language)
    local = Browser(create_app(box))
    local.post("/patients/1", notes=f"</textarea>{HOSTILE}")
    local.post(
        "/patients/1/visit", key=KEY, face="yes", contact=HOSTILE, note=f"</textarea>{HOSTILE}"
    )
    local.post("/sessions/1/opinion", reviewer=HOSTILE, reading="other", comment=HOSTILE)
    for path in [*PAGES, f"/patients?q={HOSTILE}"]:
        reply = local.get(path)
        assert (reply.status_code, f'lang="{language}"' in reply.text) == (200, True), path
        assert not re.search(r"<script>|</textarea>=|https?://", reply.text), path
    assert "{{7*7}}" in local.get("/patients/1").text


def test_downloads_are_safe_and_open(local, tmp_path):
    assert "'=1+1" in local.get("/sessions.csv").text
    assert "'=1+1" in local.get("/patients/1/progress.csv").text
    reply = local.get("/sessions/1.edf")
    assert reply.headers["Content-Disposition"].startswith(
        "attachment; filename=1-1-script-alert-e-script-7-7_patient-1_session-1_20"
    )
    assert (
        mne.io.read_raw_edf(io.BytesIO(reply.data), preload=True, verbose="error").n_times
        == 60 * 128
    )
    assert local.get("/sessions/1.csv").text.count("\n") == 60 * 128 + 1


def test_facts_are_saved_together_or_not_at_all(run, local):
    reply = local.post("/patients/1", nihss="99", notes="Took ten minutes to write")
    assert (reply.status_code, "0 to 42" in reply.text) == (400, True)
    assert run("patients", "--json").json[0]["notes"] == ""
    local.post(
        "/patients/1",
        nihss="4",
        fugl_meyer="",
        affected="left",
        consent="yes",
        healthy="no",
        notes="a\r\nb",
    )
    (patient,) = run("patients", "--json").json
    assert [patient[name] for name in ("nihss", "fugl_meyer", "affected", "consent", "notes")] == [
        4,
        None,
        "left",
        True,
        "a\nb",
    ]


def test_a_session_is_ordered_with_its_signs_unless_one_is_running(box, local, database):
    assert local.post("/patients/1/start", protocol="../x.toml").status_code == 400
    assert "weak side" in local.post("/patients/1/start", protocol="movement").text
    local.post(
        "/patients/1/start", protocol="screening", sign=["face", "speech"], last_well="under_1_h"
    )
    with pytest.raises(Interruption) as interruption:
        Panel.wait(box.panel, 0)
    assert require_visit(database, interruption.value.request.visit_id).assessment.sudden == (
        "face",
        "speech",
    )
    box.panel.in_session = True
    reply = local.post("/patients/1/start", protocol="screening", sign=["arm"])
    assert require_visit(database, 1).assessment.sudden == ("face", "arm", "speech")
    assert (reply.status_code, "REFER NOW" in reply.text) == (409, True)


def test_the_clock_is_set_from_the_phone(local, clock):
    assert [local.post("/clock", seconds=seconds).status_code for seconds in ("", "nan", "5")] == [
        400
    ] * 3
    assert "clock not verified" in local.get("/status").text
    local.post("/clock", seconds="1900000000.5")
    assert (clock.now().year, clock.trusted) == (2030, True)


def test_erasing_needs_the_patients_id(local, database):
    assert local.post("/patients/1/erase", identifier="someone").status_code == 400
    local.post("/patients/1/erase", identifier=HOSTILE)
    assert sessions.list_sessions(database) == []


@pytest.mark.parametrize(
    "path",
    ["/patients/9", "/sessions/9", "/sessions/9.edf", f"/patients/{'9' * 30}", "/static/../app.py"],
)
def test_what_is_not_there_is_a_message_and_no_crash(local, path):
    assert local.get(path).status_code in (400, 404)


@pytest.mark.parametrize(("when_opened", "status"), [("yes", 303), (None, 400)])
def test_a_form_opened_earlier_cannot_revive_a_withdrawn_consent(
    run, local, database, when_opened, status
):
    if when_opened:
        run("label", "--patient", HOSTILE, "--consent", when_opened)
    form = {"was_consent": when_opened or "", "was_affected": "none"}
    run("label", "--patient", HOSTILE, "--consent", "no", "--affected", "left")
    assert (
        local.post("/patients/1", **form, consent="yes", affected="none", notes="new").status_code
        == status
    )
    patient = require_patient(database, HOSTILE)
    assert (patient.consent, patient.affected) == (False, "left")
    local.post("/patients/1", was_consent="no", consent="yes")
    assert require_patient(database, HOSTILE).consent


def test_a_visit_sent_twice_is_one_and_a_slip_loses_no_sign(local, database):
    for _ in range(2):
        reply = local.post(
            "/patients/1/visit",
            key=KEY,
            arm="yes",
            glucose_mmol="high",
            done=["", "sent", "called"],
        )
    (visit,) = list_visits(database)
    assert (reply.status_code, "must be a number" in reply.text) == (400, True)
    assert (visit.refer, visit.assessment.done, visit.revision) == ("now", ("called", "sent"), 1)


def test_an_id_that_differs_only_in_case_is_asked_about(local, database):
    local.post("/patients", identifier="Ána")
    assert "same person" in local.post("/patients", identifier="ána").text
    assert len(list_patients(database, containing="ÁNA")) == 1
    local.post("/patients", identifier="ána", someone_else="yes")
    assert len(list_patients(database, containing="ÁNA")) == 2


def test_an_over_long_form_gets_a_plain_message(local):
    reply = local.post("/patients/1", notes="word " * 100_000)
    assert (reply.status_code, "too much text" in reply.text) == (413, True)


def test_an_opinion_stands_beside_the_finding(local, database):
    assert local.post("/sessions/1/opinion", reviewer="Dr Sari", reading="").status_code == 400
    for _ in range(2):
        local.post("/sessions/1/opinion", reviewer="Dr Sari", reading="right_slowing", comment="T8")
    assert len(list_opinions(database, 1)) == 1
    report = local.get("/sessions/1").text
    assert all(
        words in report for words in ("Stroke not ruled out", "Dr Sari", "RIGHT side of brain")
    )


def test_a_session_is_moved_or_deleted_only_by_typing_an_id(local, database):
    local.post("/patients", identifier="budi")
    assert local.post("/sessions/1/correct", action="delete", identifier="budi").status_code == 400
    local.post("/sessions/1/correct", action="move", identifier="budi")
    assert sessions.require_session(database, 1).patient == "budi"
    assert "was moved away" in local.get("/patients/1").text
    local.post("/sessions/1/correct", action="delete", identifier="budi")
    assert sessions.list_sessions(database) == []


def test_a_therapist_sets_the_programme_and_the_weak_arm_is_never_defaulted(run, local):
    address = "/patients/1/programme"
    assert not re.search(r'name="weak_arm"[^>]*checked', local.get(address).text)
    form = {
        "kind": ["elbow", "", "grasp"],
        "minutes": ["2", "3", "5"],
        "days": ["wed"],
        "at_home": "on",
    }
    assert "Choose the weak arm" in local.post(address, **form).text
    assert local.post(address, **form | {"days": []}, weak_arm="right").status_code == 400
    assert run("programme", "--json").json is None
    assert local.post(address, **form, weak_arm="right").status_code == 303
    stored = run("programme", "--json").json
    assert (stored["weak_arm"], [tuple(one.values()) for one in stored["exercise"]]) == (
        "right",
        [("elbow", 2), ("grasp", 5)],
    )
    assert "Wednesday: 8 min" in local.get("/patients/1/progress").text


def test_an_alarm_heads_the_patients_page_until_a_clinician_accepts_it(database, clock, local):
    for seed, lesion in enumerate([None, None, Lesion(BrainSide.LEFT)], start=5):
        store(database, clock, HOSTILE, simulate(seed=seed, lesion=lesion))
    assert "Not yet reviewed" in local.get("/patients/1/progress").text
    assert local.post("/sessions/4/accept", clinician=" ").status_code == 400
    assert "/sessions/4/accept" in local.get("/patients/1").text
    local.post("/sessions/4/accept", clinician=HOSTILE)
    assert "/sessions/4/accept" not in local.get("/patients/1").text
    assert "Accepted by =1+1&#34;&gt;&lt;script" in local.get("/patients/1/progress").text
