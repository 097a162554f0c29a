import base64
import os
import random
import socket
import ssl
import subprocess
import sys
import threading
from collections import Counter
from urllib.parse import parse_qs

import pytest
import trustme
from msgspec.structs import replace

from strokebox.site.config import Config, SyncSettings
from strokebox.site.home import Home
from strokebox.store import outbox
from strokebox.store.database import Database
from strokebox.sync.background import LOOK_EVERY_S, Uploader
from strokebox.sync.drain import drain
from strokebox.sync.secrets import Secrets
from support.proxy import Exchange, outcome, proxy_to
from support.recordings import queue_sessions

FAULTS = {
    "cut": Exchange.cut,
    "lost reply": Exchange.lose_reply,
    "401": lambda exchange: exchange.reply(401),
    "404": lambda exchange: exchange.reply(404, outcome("not-found", "No such base")),
    "429": lambda exchange: exchange.reply(429, outcome("throttled", "Slow down"), Retry_After=90),
    "500": lambda exchange: exchange.reply(500),
    "proxy's 400": lambda exchange: exchange.reply(400, b"<html>Bad gateway</html>"),
    "portal": lambda exchange: exchange.reply(200, b"<html>Please log in</html>"),
    "echo": lambda exchange: exchange.reply(200, exchange.body),
    "short reply": lambda exchange: exchange.reply(
        200,
        {
            "resourceType": "Bundle",
            "type": "transaction-response",
            "entry": [{"response": {"status": "201"}}],
        },
    ),
    "stall": Exchange.stall,
}


@pytest.fixture
def closed_url():
    with socket.socket() as reserved:  # bound, so that no one else can listen there
        reserved.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{reserved.getsockname()[1]}/fhir"


def configure(home, settings, secrets=""):
    home.config_file.write_text(f"[sync]\n{settings}")
    home.secrets_file.write_text(secrets)
    home.secrets_file.chmod(0o600)


@pytest.mark.parametrize("fault", FAULTS)
def test_after_a_fault_nothing_is_marked_sent_or_parked(
    run, home, database, clock, server, proxy, fault
):
    queue_sessions(database, clock, ["ana"])
    configure(home, "timeout_s = 0.2" * (fault == "stall"))
    proxy.behave = FAULTS[fault]
    status = run("sync", "--url", proxy.url, "--json", status=1).json
    assert (status["waiting"], status["parked"], bool(status["last_error"])) == (1, 0, True)
    configure(home, "")
    assert run("sync", "--url", server.url, "--json").json["last_error"] is None
    assert len(server.all("DiagnosticReport")) == 1


def test_500_sessions_from_two_boxes_arrive_exactly_once_through_every_fault(
    tmp_path, clock, server, proxy, closed_url
):
    chance, met = random.Random(0), Counter()
    homes = [Home(tmp_path / name) for name in ("one", "two")]
    for home in homes:
        with Database(home.path) as database:
            queue_sessions(database, clock, [f"MRN {number % 40}" for number in range(250)])
        configure(home, 'site = "ward"')

    for turn, home in enumerate(homes * 2):
        command = [sys.executable, "-m", "strokebox", "sync", "--url", proxy.url]

        def kill_after_the_commit(exchange, last=len(proxy.seen) + 3 + turn):  # noqa: B008
            if len(proxy.seen) < last:
                return exchange.pass_on()
            exchange.upstream()
            return process.kill()  # noqa: B023

        proxy.behave = kill_after_the_commit
        process = subprocess.Popen(command, env=os.environ | {"STROKEBOX_HOME": str(home.path)})
        assert process.wait() == -9

    def fail_now_and_then(exchange):
        fault = chance.choice(list(FAULTS)) if chance.random() < 0.12 else None
        met[fault] += 1
        FAULTS.get(fault, Exchange.pass_on)(exchange)

    proxy.behave, settings = (
        fail_now_and_then,
        SyncSettings(url=proxy.url, site="ward", timeout_s=1),
    )
    with Database(homes[0].path) as one, Database(homes[1].path) as two:
        while any(outbox.backlog(box, emulated_too=False).waiting for box in (one, two)):
            url = closed_url if chance.random() < 0.1 else proxy.url
            drain(
                chance.choice((one, two)), Config(sync=replace(settings, url=url)), Secrets(), clock
            )
        recorded = [
            f"{row[0]}.result"
            for box in (one, two)
            for row in box.query("SELECT uuid FROM sessions WHERE synced")
        ]
    assert set(met) == {None, *FAULTS}
    assert sorted(
        report["identifier"][0]["value"] for report in server.all("DiagnosticReport")
    ) == sorted(recorded)
    assert [
        len(server.all(kind)) for kind in ("DiagnosticReport", "Observation", "Patient", "Device")
    ] == [500, 2500, 40, 2]


@pytest.mark.parametrize("inside", [False, True])
def test_a_rejected_record_is_parked_with_its_reason_and_blocks_no_other(
    run, database, clock, proxy, inside
):
    def reject_the_first(exchange):
        if len(proxy.seen) > 1:
            return exchange.pass_on()
        if not inside:
            return exchange.reply(422, outcome("invalid", "Unknown code"))
        reply = exchange.upstream().json()
        reply["entry"][-1]["response"] = {
            "status": "400 Bad Request",
            "outcome": outcome("invalid", "Unknown code"),
        }
        return exchange.reply(200, reply)

    queue_sessions(database, clock, ["ana", "budi"])
    proxy.behave = reject_the_first
    status = run("sync", "--url", proxy.url, "--json", status=1).json
    assert (status["sent"], status["parked"]) == (1, 1)
    assert "Unknown code" in status["parked_reasons"][0]
    assert run("sync", "--url", proxy.url, "--retry-parked", "--json").json["sent"] == 1


def test_a_record_that_crashes_the_server_is_parked_in_the_end(run, database, clock, proxy):
    queue_sessions(database, clock, ["ana", "budi"])
    proxy.behave = lambda exchange: (
        exchange.reply(500) if exchange.body == proxy.seen[0].body else exchange.pass_on()
    )
    passes = [run("sync", "--url", proxy.url, "--json", status=1).json for _ in range(5)]
    assert [(status["sent"], status["parked"]) for status in passes] == [(0, 0)] * 4 + [(1, 1)]


@pytest.mark.parametrize(
    ("settings", "secrets", "header"),
    [
        (
            'auth = "basic"\nuser = "box"',
            'password = "hush é"',
            f"Basic {base64.b64encode('box:hush é'.encode()).decode()}",
        ),
        ('auth = "bearer"', 'token = "hush"', "Bearer hush"),
    ],
)
def test_credentials_are_sent_but_never_shown_or_redirected(
    run, home, database, clock, proxy, settings, secrets, header
):
    queue_sessions(database, clock, ["ana"])
    configure(home, settings, secrets)
    with proxy_to(None) as elsewhere:
        proxy.behave = lambda exchange: exchange.reply(307, Location=elsewhere.url)
        assert "redirects" in run("sync", "--url", proxy.url, status=1).err
        assert elsewhere.seen == []
    proxy.behave = lambda exchange: exchange.reply(
        400, outcome("invalid", exchange.headers["Authorization"])
    )
    assert header not in run("sync", "--url", proxy.url, status=1).out
    assert {exchange.headers["Authorization"] for exchange in proxy.seen} == {header}
    home.secrets_file.chmod(0o644)
    assert "chmod 600" in run("sync", "--url", proxy.url, status=2).err


@pytest.mark.parametrize(("good", "status"), [("Bearer t2", 0), ("never", 1)])
def test_a_token_is_renewed_once_on_401(
    run, home, database, clock, proxy, tmp_path, monkeypatch, good, status
):
    queue_sessions(database, clock, ["ana", "budi"])
    (tmp_path / "secrets.toml").write_text('client_secret = "hush"')
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(tmp_path))
    proxy.behave = lambda exchange: (
        exchange.pass_on() if exchange.headers["Authorization"] == good else exchange.reply(401)
    )
    with proxy_to(None) as login:
        login.behave = lambda exchange: exchange.reply(200, {"access_token": f"t{len(login.seen)}"})
        configure(home, f'auth = "oauth2"\nuser = "box"\ntoken_url = "{login.url}"')
        run("sync", "--url", proxy.url, status=status)
    form = {"grant_type": ["client_credentials"]}
    assert [parse_qs(exchange.body.decode()) for exchange in login.seen] == [form] * 2


@pytest.mark.parametrize("place", ["header", "body"])
def test_the_client_secret_goes_as_http_basic_and_in_the_body_only_if_that_is_refused(
    run, home, database, clock, proxy, place
):
    def log_in(exchange):
        header, form = exchange.headers["Authorization"], parse_qs(exchange.body.decode())
        offered = {"header": header, "body": form.get("client_secret")}
        # RFC 6749, 2.3.1: both parts are form-encoded first, and only one method may be used.
        wanted = {
            "header": f"Basic {base64.b64encode(b'box%3A1:a+b%2B').decode()}",
            "body": ["a b+"],
        }
        if offered == dict.fromkeys(offered) | {place: wanted[place]}:
            exchange.reply(200, {"access_token": "t"})
        else:
            exchange.reply(401, {"error": "invalid_client"})

    queue_sessions(database, clock, ["ana"])
    with proxy_to(None) as login:
        login.behave = log_in
        settings = f'auth = "oauth2"\nuser = "box:1"\ntoken_url = "{login.url}"'
        configure(home, settings, 'client_secret = "a b+"')
        assert run("sync", "--url", proxy.url, "--json").json["sent"] == 1
    assert len(login.seen) == {"header": 1, "body": 2}[place]


def test_tls_is_verified_and_a_clinics_own_authority_is_allowed(
    run, home, database, clock, server, tmp_path
):
    queue_sessions(database, clock, ["ana"])
    authority, context = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    with proxy_to(server.url, context) as secure:
        assert "certificate" in run("sync", "--url", secure.url, status=1).err
        configure(home, f'ca_file = "{tmp_path / "ca.pem"}"')
        assert run("sync", "--url", secure.url, "--json").json["sent"] == 1


@pytest.mark.parametrize(
    ("url", "complaint"),
    [
        ("http://records.invalid/fhir", "allow_http"),
        ("https://me:hush@records.invalid", "must not hold a password"),
        ("records", "look like"),
        ("", "--url"),
    ],
)
def test_an_unsafe_address_is_refused(run, url, complaint):
    message = run("sync", "--url", url, status=2).err
    assert complaint in message
    assert "hush" not in message


def test_the_uploader_backs_off_obeys_retry_after_and_waits_for_a_session(
    home, database, clock, proxy
):
    queue_sessions(database, clock, ["ana"])
    recording = [True]
    uploader = Uploader(
        home, Config(sync=SyncSettings(url=proxy.url)), clock, lambda: bool(recording), lambda: None
    )
    assert (uploader.try_once(), proxy.seen) == (LOOK_EVERY_S, [])
    recording.clear()
    proxy.behave = FAULTS["portal"]
    pauses = [uploader.try_once() for _ in range(9)]
    assert pauses[:5] == sorted(pauses[:5])
    assert pauses[0] <= 5
    assert all(60 <= pause <= 120 for pause in pauses[5:])
    assert len(set(pauses)) == 9
    proxy.behave = FAULTS["429"]
    assert uploader.try_once() > 90
    proxy.behave = Exchange.pass_on
    assert (uploader.try_once(), len(proxy.seen)) == (90, 10)
    clock.sleep(90)
    assert (uploader.try_once(), outbox.backlog(database, emulated_too=False).waiting) == (
        LOOK_EVERY_S,
        0,
    )


def test_the_uploader_stops_when_it_is_closed(home, clock, proxy):
    def is_running():
        return any(thread.name == "uploader" for thread in threading.enumerate())

    uploader = Uploader(home, Config(sync=SyncSettings(url=proxy.url)), clock, bool, lambda: None)
    uploader.start()
    assert is_running()
    uploader.close()
    assert not is_running()
