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


class Store:
    def __init__(self, url):
        self.url = url

    def all(self, kind):
        found = []
        while (
            page := urllib3.request(
                "GET", f"{self.url}/{kind}?_count=1000&_offset={len(found)}", timeout=60
            )
            .json()
            .get("entry")
        ):
            found += [entry["resource"] for entry in page]
        return found

    def send(self, method, path, resource):
        return urllib3.request(method, f"{self.url}/{path}", json=resource)


@pytest.fixture
def server(medplum):
    return Store(f"{medplum}/{uuid.uuid4().hex}")


@pytest.fixture
def proxy(server):
    with proxy_to(server.url) as running:
        yield running
