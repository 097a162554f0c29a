"""FHIR servers for the tests: Medplum, or HAPI when STROKEBOX_FHIR_SERVER=hapi.

STROKEBOX_FHIR_URL names a HAPI that tools/hapi/serve.sh has already started, which saves the wait.
Each test empties it, so it serves one run of pytest at a time.
"""

import os
import subprocess
import uuid

import pytest
import urllib3

from support.needs import ROOT, program, require
from support.proxy import proxy_to


@pytest.fixture(scope="session")
def medplum():
    folder = ROOT / "tests/support/fhir_server"
    require((folder / "node_modules").is_dir(), "Medplum (make test installs it)")
    with subprocess.Popen(
        [program("node"), folder / "server.js"], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as node:
        yield f"http://127.0.0.1:{int(node.stdout.readline())}"


@pytest.fixture(scope="session")
def hapi_url():
    if url := os.environ.get("STROKEBOX_FHIR_URL"):
        if int(os.environ.get("PYTEST_XDIST_WORKER_COUNT", "1")) > 1:
            pytest.fail("Workers would empty each other's server. Unset STROKEBOX_FHIR_URL.")
        yield url.rstrip("/")
        return
    # Leaving the block closes the server's input, which stops it. So does the death of pytest.
    with subprocess.Popen(
        [ROOT / "tools/hapi/serve.sh"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as java:
        url = java.stdout.readline().strip()
        if not url:
            pytest.fail("HAPI did not start. Run tools/hapi/serve.sh to see why.")
        yield url


def is_hapi_chosen():
    name = os.environ.get("STROKEBOX_FHIR_SERVER") or "medplum"
    if name not in ("medplum", "hapi"):
        pytest.fail(f"STROKEBOX_FHIR_SERVER must be medplum or hapi, not {name}.")
    return name == "hapi" or bool(os.environ.get("STROKEBOX_FHIR_URL"))


class Store:
    def __init__(self, url):
        self.url = url

    def all(self, kind):
        """Return every resource of a kind that the server holds now."""
        found = []
        while page := self._page(f"{kind}?_count=1000&_offset={len(found)}"):
            found += [entry["resource"] for entry in page]
        return found

    def _page(self, search):
        reply = self.send("GET", search)
        assert reply.status == 200, reply.data
        return reply.json().get("entry")

    def send(self, method, path, resource=None):
        # Without this header, HAPI answers a search with the result of up to a minute ago.
        headers = {"Cache-Control": "no-cache"}
        return urllib3.request(
            method, f"{self.url}/{path}", json=resource, headers=headers, timeout=60
        )


@pytest.fixture
def server(request):
    """Give an empty FHIR server."""
    if not is_hapi_chosen():
        return Store(f"{request.getfixturevalue('medplum')}/{uuid.uuid4().hex}")
    store = Store(request.getfixturevalue("hapi_url"))
    if store.send("POST", "empty-for-test").status != 204:
        pytest.fail(f"{store.url} was not emptied. It must come from tools/hapi/serve.sh.")
    return store


@pytest.fixture
def hapi(request):
    """Give the same store as `server`, to a test that only HAPI can run."""
    if not is_hapi_chosen():
        pytest.skip("Only HAPI can run this (make hapi-test).")
    return request.getfixturevalue("server")


@pytest.fixture
def proxy(server):
    with proxy_to(server.url) as running:
        yield running
