import pytest

from strokebox.site.home import Home


@pytest.fixture(autouse=True)
def one_clock(monkeypatch, clock, time_zone):
    """Commands go by the same simulated time as the box."""
    time_zone("UTC")
    monkeypatch.setattr(Home, "clock", lambda _home: clock)
