"""One POST, against servers on loopback that misbehave below the level of FHIR."""

import gzip
import socket
import socketserver
import ssl
import subprocess
import threading
import time
from contextlib import ExitStack, closing
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest
import trustme
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization

from strokebox.core.clock import Clock
from strokebox.site.config import SyncSettings
from strokebox.sync.transport import Transport, TryLaterError
from support.needs import program

OK = b"HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\n{}"
TOO_LARGE = b"HTTP/1.1 413 Too Large\r\nContent-Length: 2\r\n\r\n{}"
LARGE_BYTES = 30_000_000  # more than the kernel's buffers hold, so sending itself fails
TODAY = datetime.now(UTC)


def days_on(days):
    return TODAY + timedelta(days=days)


def read_head(peer):
    head = b""
    while not head.endswith(b"\r\n\r\n") and (byte := peer.recv(1)):
        head += byte
    return head


def answer_with(reply):
    """Answer each request that has no body, and keep the connection open."""

    def behave(peer, server):
        while head := read_head(peer):
            server.heads.append(head)
            peer.sendall(reply)

    return behave


@pytest.fixture
def serve():
    with ExitStack() as stack:

        def start(behave, certificate=None):
            state = SimpleNamespace(heads=[], connections=0, ended=threading.Event())
            state.test_is_over = threading.Event()
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            if certificate:
                certificate.configure_cert(context)

            def handle(peer, *_):
                state.connections += 1
                try:
                    with context.wrap_socket(peer, server_side=True) if certificate else peer as it:
                        it.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                        behave(it, state)
                finally:
                    state.ended.set()

            server = socketserver.ThreadingTCPServer(("127.0.0.1", 0), handle)
            server.daemon_threads = True
            server.handle_error = lambda *_: None
            stack.enter_context(server)
            threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
            stack.callback(server.shutdown)
            stack.callback(state.test_is_over.set)
            state.port = server.server_address[1]
            state.url = f"{'https' if certificate else 'http'}://127.0.0.1:{state.port}/fhir"
            return state

        yield start


@pytest.fixture
def authority(tmp_path):
    made = trustme.CA()
    made.cert_pem.write_to_path(tmp_path / "ca.pem")
    return made


@pytest.fixture(params=["http", "https"])
def certificate(request, authority):
    return authority.issue_cert("127.0.0.1") if request.param == "https" else None


@pytest.fixture
def connect(clock, authority, tmp_path):
    with ExitStack() as stack:

        def make(timeout_s=5):
            settings = SyncSettings(timeout_s=timeout_s, ca_file=str(tmp_path / "ca.pem"))
            return stack.enter_context(closing(Transport(settings, clock)))

        yield make


def failure(transport, url, body=b""):
    with pytest.raises(TryLaterError) as caught:
        transport.post(url, body, {})
    return caught.value


@pytest.mark.parametrize(
    "start",
    [
        b"HTTP/1.1 200 ",
        b"HTTP/1.1 200 OK\r\nServer: ",
        b"HTTP/1.1 200 OK\r\nContent-Length: 5000\r\n\r\n",
        b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n",
    ],
    ids=["status", "headers", "body", "chunk size"],
)
def test_a_reply_that_drips_is_given_up_at_the_deadline(serve, connect, clock, certificate, start):
    def drip(peer, server):
        read_head(peer)
        peer.sendall(start)
        while clock.elapsed_s < 60 and not server.test_is_over.wait(0.02):
            clock.sleep(0.5)
            peer.sendall(b"0")

    error = failure(connect(timeout_s=1), serve(drip, certificate).url)
    assert str(error) == "The server did not answer in time. Check the network."
    assert 2 <= clock.elapsed_s < 10


def test_the_last_wait_ends_at_the_deadline(serve, connect, clock):
    def fall_silent_late(peer, server):
        read_head(peer)
        clock.sleep(59.9)
        peer.sendall(b"HTTP/1.1 ")
        server.test_is_over.wait(10)

    started_s = time.monotonic()
    assert "in time" in str(failure(connect(timeout_s=30), serve(fall_silent_late).url))
    assert time.monotonic() - started_s < 5


def test_a_large_body_has_a_second_more_for_each_4000_bytes(serve, connect, clock):
    def take_100_s(peer, server):
        read_head(peer)
        with peer.makefile("rb") as body:
            body.read(400_000)
        clock.sleep(100)
        peer.sendall(OK)

    assert connect(timeout_s=1).post(serve(take_100_s).url, bytes(400_000), {}).status == 200


@pytest.mark.parametrize(
    ("retry_after", "wait_s"),
    [
        ("90", 90),
        ("Mon, 02 Mar 2026 09:02:00 GMT", 120),
        ("Mon, 02 Mar 2026 08:00:00 GMT", 0),
        ("soon", 0),
        ("-5", 0),
        pytest.param("9" * 5000, 86400, id="5000 digits"),
        ("Fri, 31 Dec 9999 23:59:59 -2359", 86400),
        ("Mon, 02 Mar 99999999999999999999 09:00:00 GMT", 0),
        ("Mon, 02 Mar 2026 09:00:00 +99999999999999999999", 0),
    ],
)
def test_retry_after_is_between_nothing_and_a_day(serve, connect, retry_after, wait_s):
    reply = f"HTTP/1.1 429 Busy\r\nRetry-After: {retry_after}\r\nContent-Length: 0\r\n\r\n"
    assert connect().post(serve(answer_with(reply.encode())).url, b"", {}).retry_after_s == wait_s


@pytest.mark.parametrize("size_bytes", [50_000, LARGE_BYTES])
@pytest.mark.parametrize("reply", [TOO_LARGE, TOO_LARGE[:-1]], ids=["whole", "cut short"])
def test_a_refusal_during_the_body_is_the_reply(serve, connect, certificate, size_bytes, reply):
    def refuse_and_close(peer, server):
        read_head(peer)
        peer.sendall(reply)

    url = serve(refuse_and_close, certificate).url
    assert connect().post(url, bytes(size_bytes), {}).status == 413


def test_a_refusal_is_read_from_a_server_that_only_stops_listening(serve, connect, certificate):
    def refuse_and_stay(peer, server):
        read_head(peer)
        peer.sendall(TOO_LARGE)
        server.test_is_over.wait()

    server = serve(refuse_and_stay, certificate)
    transport = connect(timeout_s=0.5)
    assert transport.post(server.url, bytes(LARGE_BYTES), {}).status == 413
    # Half a body lies on that connection, so it must not carry another request.
    assert transport.post(server.url, b"", {}).status == 413
    assert server.connections == 2


@pytest.mark.parametrize("size_bytes", [50_000, LARGE_BYTES])
def test_a_cut_during_the_body_may_be_the_records_fault(serve, connect, certificate, size_bytes):
    url = serve(lambda peer, server: read_head(peer), certificate).url
    error = failure(connect(), url, bytes(size_bytes))
    assert str(error) == "The connection to the server was cut. Check the network."
    assert error.may_be_the_record is True


@pytest.mark.parametrize("size_bytes", [10, LARGE_BYTES])
def test_silence_is_not_the_records_fault(serve, connect, certificate, size_bytes):
    url = serve(lambda peer, server: server.test_is_over.wait(), certificate).url
    error = failure(connect(timeout_s=0.3), url, bytes(size_bytes))
    assert ("in time" in str(error), error.may_be_the_record) == (True, False)


def test_a_closed_port_is_not_the_records_fault(connect):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        error = failure(connect(), f"http://127.0.0.1:{reserved.getsockname()[1]}", b"{}")
    assert ("cannot be reached" in str(error), error.may_be_the_record) == (True, False)


@pytest.mark.parametrize(
    ("reply", "words"),
    [
        (OK[:-1], "was cut"),
        (b"Welcome to the clinic's network\r\n", "not HTTP"),
        (b"HTTP/1.1 200 OK\r\n\r\n" + bytes(2**25 + 1), "too long"),
    ],
    ids=["cut short", "not HTTP", "endless"],
)
def test_a_broken_reply_is_not_the_records_fault(serve, connect, reply, words):
    def answer_and_close(peer, server):
        read_head(peer)
        peer.sendall(reply)

    error = failure(connect(), serve(answer_and_close).url)
    assert words in str(error)
    assert error.may_be_the_record is False


@pytest.fixture
def hung_port():
    """Give a port whose queue is full, so that connecting to it neither works nor fails."""
    with socket.create_server(("127.0.0.1", 0), backlog=0) as listener:
        place = listener.getsockname()
        with socket.create_connection(place):
            yield place[1]


def test_dead_addresses_leave_time_for_a_live_one(serve, hung_port, monkeypatch):
    ports = [hung_port] * 3 + [serve(answer_with(OK)).port]
    places = [(socket.AF_INET, socket.SOCK_STREAM, 0, "", ("127.0.0.1", port)) for port in ports]
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_, **__: places)
    with closing(Transport(SyncSettings(timeout_s=1), Clock())) as transport:
        assert transport.post("http://localhost/fhir", b"", {}).status == 200


def test_a_port_without_tls_is_not_called_a_certificate_fault(serve, connect):
    def answer_in_plain(peer, server):
        peer.recv(4096)
        peer.sendall(OK)

    error = failure(connect(), serve(answer_in_plain).url.replace("http", "https"))
    assert str(error).startswith("No TLS connection could be made")
    assert ("certificate" in str(error), error.may_be_the_record) == (False, False)


def test_one_connection_carries_many_requests(serve, connect, clock, certificate):
    server = serve(answer_with(OK), certificate)
    transport = connect()
    for _ in range(3):
        assert transport.post(f"{server.url}/a b?c=d", b"", {}).status == 200
        clock.sleep(60)
    assert server.connections == 1
    assert server.heads[0].startswith(b"POST /fhir/a%20b?c=d HTTP/1.1\r\n")
    assert f"\r\nHost: 127.0.0.1:{server.port}\r\n".encode() in server.heads[0]


@pytest.mark.parametrize("reply", [OK, b"HTTP/1.0 200 OK\r\n\r\n{}"], ids=["1.1", "1.0"])
def test_a_connection_that_the_server_closed_is_made_anew(serve, connect, certificate, reply):
    def answer_once(peer, server):
        read_head(peer)
        peer.sendall(reply)

    server = serve(answer_once, certificate)
    transport = connect()
    assert transport.post(server.url, b"", {}).status == 200
    assert server.ended.wait(5)
    assert transport.post(server.url, b"", {}).status == 200


def test_a_compressed_reply_in_chunks_is_read(serve, connect):
    packed = gzip.compress(b'{"id": "7"}')
    head = b"HTTP/1.1 200 OK\r\nContent-Encoding: gzip\r\nTransfer-Encoding: chunked\r\n\r\n"
    server = serve(answer_with(head + b"%x\r\n%b\r\n0\r\n\r\n" % (len(packed), packed)))
    transport = connect()
    assert [transport.post(server.url, b"", {}).document for _ in range(2)] == [{"id": "7"}] * 2
    assert server.connections == 1


@pytest.fixture(params=["3.11", "3.13"])
def each_pythons_flags(request, monkeypatch):
    create = ssl.create_default_context

    def create_with_flags():
        context = create()
        context.verify_flags = ssl.VERIFY_X509_TRUSTED_FIRST
        if request.param == "3.13":
            context.verify_flags |= ssl.VERIFY_X509_STRICT | ssl.VERIFY_X509_PARTIAL_CHAIN
        return context

    monkeypatch.setattr(ssl, "create_default_context", create_with_flags)


@pytest.mark.usefixtures("each_pythons_flags")
def test_an_authority_from_plain_openssl_is_accepted(serve, connect, tmp_path):
    new_key = "-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"
    for command in (
        f"req -x509 {new_key} -keyout ca.key -out ca.pem -subj /CN=Clinic",
        f"req -x509 {new_key} -keyout server.key -out server.pem -subj /CN=Records -CA ca.pem "
        "-CAkey ca.key -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE",
    ):
        subprocess.run([program("openssl"), *command.split()], cwd=tmp_path, check=True)
    key, chain = [(tmp_path / name).read_bytes() for name in ("server.key", "server.pem")]
    server = serve(answer_with(OK), trustme.LeafCert(key, chain, []))
    assert connect().post(server.url, b"", {}).status == 200


@pytest.mark.usefixtures("each_pythons_flags")
def test_the_ca_file_may_hold_an_intermediate_authority(serve, connect, authority, tmp_path):
    district = authority.create_child_ca()
    district.cert_pem.write_to_path(tmp_path / "ca.pem")
    server = serve(answer_with(OK), district.issue_cert("127.0.0.1"))
    assert connect().post(server.url, b"", {}).status == 200


def issue(authority, first_day, last_day, host="127.0.0.1"):
    """Issue a certificate for these days, counted from the system's date."""
    return authority.issue_cert(host, not_before=days_on(first_day), not_after=days_on(last_day))


def expire(authority, signer, last_day):
    """Return the authority's certificate, signed anew to end on that day."""
    old = x509.load_pem_x509_certificate(authority.cert_pem.bytes())
    builder = x509.CertificateBuilder(
        old.issuer,
        old.subject,
        old.public_key(),
        old.serial_number,
        days_on(-1),
        days_on(last_day),
        list(old.extensions),
    )
    key = serialization.load_pem_private_key(signer.private_key_pem.bytes(), None)
    return builder.sign(key, hashes.SHA256()).public_bytes(serialization.Encoding.PEM)


def refusal(serve, transport, certificate):
    """Return why the certificate is refused, having seen that no request reached its server."""
    server = serve(answer_with(OK), certificate)
    error = failure(transport, server.url)
    assert server.ended.wait(5)
    assert (server.heads, error.may_be_the_record) == ([], False)
    return str(error)


@pytest.mark.parametrize("day", [400, -400])
def test_setting_the_boxs_clock_mends_tls(serve, connect, clock, authority, day):
    certificate = issue(authority, day - 1, day + 1)
    transport = connect()
    assert "Set the box's clock" in refusal(serve, transport, certificate)
    clock.set(days_on(day))
    assert transport.post(serve(answer_with(OK), certificate).url, b"", {}).status == 200


@pytest.mark.parametrize(
    ("day", "first_day", "last_day", "words"),
    [
        (400, -1, 399, "has expired"),
        (400, 401, 500, "is not valid yet"),
        (-400, -1, 1, "is not valid yet"),
        (0, -2, -1, "has expired"),
        (0, 1, 2, "is not valid yet"),
    ],
)
def test_a_certificate_out_of_date_by_the_boxs_clock_is_refused(
    serve, connect, clock, authority, day, first_day, last_day, words
):
    clock.set(days_on(day))
    message = refusal(serve, connect(), issue(authority, first_day, last_day))
    assert words in message
    assert f"{days_on(day):%Y-%m-%d}" in message


def test_dates_are_checked_again_once_the_systems_clock_is_right(serve, connect, clock, authority):
    certificate = issue(authority, 399, 401)
    transport = connect()
    clock.set(days_on(400))
    assert transport.post(serve(answer_with(OK), certificate).url, b"", {}).status == 200
    clock.set(datetime.now(UTC))
    assert "is not valid yet" in refusal(serve, transport, certificate)


@pytest.mark.parametrize("expired", ["root", "intermediate"])
def test_an_authority_that_expired_by_the_boxs_clock_is_refused(
    serve, connect, clock, authority, tmp_path, expired
):
    district = authority.create_child_ca()
    certificate = issue(district, -1, 500)
    if expired == "root":
        (tmp_path / "ca.pem").write_bytes(expire(authority, authority, 399))
    else:
        certificate = trustme.LeafCert(
            certificate.private_key_pem.bytes(),
            certificate.cert_chain_pems[0].bytes(),
            [expire(district, authority, 399)],
        )
    clock.set(days_on(398))
    assert connect().post(serve(answer_with(OK), certificate).url, b"", {}).status == 200
    clock.set(days_on(400))
    assert "has expired" in refusal(serve, connect(), certificate)


@pytest.mark.parametrize("day", [0, 400])
def test_a_wrong_name_or_unknown_authority_is_refused_by_either_clock(
    serve, connect, clock, authority, day
):
    clock.set(days_on(day))
    misnamed = issue(authority, day - 1, day + 1, "records.example")
    assert "is for another name. Check the url" in refusal(serve, connect(), misnamed)
    stranger = issue(trustme.CA(), day - 1, day + 1)
    assert "does not know. Set ca_file" in refusal(serve, connect(), stranger)
