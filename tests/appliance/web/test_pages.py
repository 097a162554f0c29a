import io
import re

import mne
import pytest

from strokebox.appliance.pairing import CODE_S, LOCKOUT_S, MOST_TRIES
from strokebox.appliance.panel.panel import Interruption, Panel
from strokebox.appliance.web.app import create_app
from strokebox.site.config import Config
from strokebox.store import sessions
from support.box import make_box
from support.recordings import store

HOSTILE = "=1+1\"><script>alert('é')</script>{{7*7}}"
PAGES = [
    "/",
    "/patients",
    "/patients/1",
    "/patients/1/progress",
    "/sessions",
    "/sessions/1",
    "/status",
]


@pytest.fixture
def box(home, clock, database):
    store(database, clock, HOSTILE)
    return make_box(home, clock)


class Browser:
    def __init__(self, app, address="127.0.0.1"):
        self.client = app.test_client()
        self.client.environ_base["REMOTE_ADDR"] = address
        self.get = self.client.get

    def post(self, path, headers=None, **form):
        token = re.search(r'name="token" value="(\w+)"', self.get("/pair").text)[1]
        return self.client.post(path, data={"token": token} | form, headers=headers)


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
    for path in [*PAGES, f"/patients?q={HOSTILE}"]:
        reply = local.get(path)
        assert (reply.status_code, f'lang="{language}"' in reply.text) == (200, True), path
        assert not re.search(r"<script>|</textarea>=|https?://", reply.text), path
    assert "{{7*7}}" in local.get("/patients/1").text


def test_downloads_are_safe_and_open(local, tmp_path):
    assert "'=1+1" in local.get("/sessions.csv").text
    assert "'=1+1" in local.get("/patients/1/progress.csv").text
    reply = local.get("/sessions/1.edf")
    assert reply.headers["Content-Disposition"] == 'attachment; filename="session-1.edf"'
    assert (
        mne.io.read_raw_edf(io.BytesIO(reply.data), preload=True, verbose="error").n_times
        == 60 * 128
    )
    assert local.get("/sessions/1.csv").text.count("\n") == 60 * 128 + 1


def test_facts_are_saved_and_a_mistake_loses_no_typing(run, local):
    reply = local.post("/patients/1", nihss="99", notes="Took ten minutes to write")
    assert (reply.status_code, "0 to 42" in reply.text, "Took ten minutes" in reply.text) == (
        400,
        True,
        True,
    )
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


def test_a_session_is_ordered_with_its_signs_unless_one_is_running(box, local):
    assert local.post("/patients/1/start", protocol="../x.toml").status_code == 400
    assert "weak side" in local.post("/patients/1/start", protocol="movement").text
    local.post(
        "/patients/1/start", protocol="screening", sign=["face", "speech"], last_well="under_1_h"
    )
    with pytest.raises(Interruption) as interruption:
        Panel.wait(box.panel, 0)
    assert interruption.value.request.signs.sudden == ("face", "speech")
    box.panel.in_session = True
    reply = local.post("/patients/1/start", protocol="screening", sign=["face"])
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
