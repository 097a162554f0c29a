import gc
import json
import os
import time
from dataclasses import dataclass
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import HealthCheck, settings

from strokebox.cli.main import main
from strokebox.core.time_zones import use_time_zone
from strokebox.site.home import Home
from strokebox.store.database import Database
from support.clock import FakeClock
from support.needs import ROOT, require

pytest_plugins = ["support.fhir", "support.system"]
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="module", autouse=True)
def small_heap():
    """Hide what is already loaded from the collector, which the daemon runs after each session.

    Walking through every test and library would take a quarter of a second each time.
    """
    gc.freeze()
    yield
    gc.collect()  # so that a file left open is still reported


@pytest.fixture(scope="session")
def data():
    folder = Path(os.environ.get("STROKEBOX_DATA") or ROOT.parent / "shared" / "data").resolve()
    require(folder.is_dir(), f"the public recordings in {folder} (see STROKEBOX_DATA)")
    return folder


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    folder = tmp_path / "home"
    folder.mkdir(mode=0o700)
    monkeypatch.setenv("STROKEBOX_HOME", str(folder))
    yield Home(folder)
    use_time_zone("")  # a command that ran in this process may have set the box's own


@pytest.fixture
def clock():
    return FakeClock()


@pytest.fixture
def database(home):
    with Database(home.path) as opened:
        yield opened


@dataclass
class Ran:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def run(capfd):
    """Run a command in this process, and check its exit status."""

    def run_command(*words, status=0, program=main):
        capfd.readouterr()
        try:
            ended = program([str(word) for word in words])
        except SystemExit as stop:
            ended = stop.code
        ran = Ran(ended, *capfd.readouterr())
        assert ran.status == status, ran.err
        return ran

    return run_command


@pytest.fixture
def nurse(home, clock):
    """A phone at a box that has the patients ana and budi."""
    from strokebox.appliance.web.app import create_app
    from support.box import make_box
    from support.phone import Browser

    box = make_box(home, clock)
    phone = Browser(create_app(box))
    phone.box = box
    for name in ("ana", "budi"):
        phone.post("/patients", identifier=name)
    return phone


@pytest.fixture
def time_zone():
    with pytest.MonkeyPatch.context() as patch:

        def change(name):
            patch.setenv("TZ", name)
            time.tzset()

        yield change
    time.tzset()
