"""An HTTP server on loopback that passes requests on, or fails as networks and servers do."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import urllib3


def outcome(code, text):
    return {
        "resourceType": "OperationOutcome",
        "issue": [{"severity": "error", "code": code, "diagnostics": text}],
    }


class Exchange(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_POST(self):
        self.body = self.rfile.read(int(self.headers["Content-Length"]))
        self.server.seen.append(SimpleNamespace(body=self.body, headers=self.headers))
        self.server.behave(self)

    def upstream(self):
        headers = {"Content-Type": "application/fhir+json"}
        return urllib3.request(
            "POST", self.server.target, body=self.body, headers=headers, retries=False
        )

    def pass_on(self):
        reply = self.upstream()
        self.reply(reply.status, reply.data)

    def reply(self, status, content=b"", **headers):
        content = content if isinstance(content, bytes) else json.dumps(content).encode()
        self.send_response(status)
        for name, value in (headers | {"Content_Length": len(content)}).items():
            self.send_header(name.replace("_", "-"), str(value))
        self.end_headers()
        self.wfile.write(content)

    def cut(self):
        self.close_connection = True

    def lose_reply(self):
        self.upstream()
        self.cut()

    def stall(self):
        self.rfile.read(1)  # until the client gives up
        self.cut()

    def log_message(self, *_):
        """Keep the tests' output clean."""


@contextmanager
def proxy_to(target, tls=None):
    with ThreadingHTTPServer(("127.0.0.1", 0), Exchange) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        server.target, server.seen, server.behave = target, [], Exchange.pass_on
        server.url = f"http{'s' * bool(tls)}://127.0.0.1:{server.server_port}/fhir"
        server.handle_error = lambda *_: None
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
