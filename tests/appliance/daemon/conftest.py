from contextlib import ExitStack

import pytest

from evidence.browser import open_browser
from support.daemon import Daemon
from support.needs import program
from support.real_phone import Phone


@pytest.fixture
def start_daemon():
    with ExitStack() as stack:
        yield lambda *flags, **environment: Daemon(stack, flags, environment)


@pytest.fixture
def browser():
    program("chromium"), program("chromedriver")
    with open_browser(320, 640) as opened:
        yield opened


@pytest.fixture
def daemon(start_daemon, home):
    """A box whose time can be skipped, with the patients ana and budi."""
    with home.config_file.open("a") as config:
        config.write('\n[display]\nkind = "dummy"\n')
    started = start_daemon(MOCK_BOOT="first")
    for name in ("ana", "budi"):
        started.post("patients", identifier=name)
    return started


@pytest.fixture
def phone(browser, daemon):
    return Phone(browser, daemon.url)
