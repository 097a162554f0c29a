from datetime import timedelta

import pytest


def test_setting_the_clock_does_not_change_how_long_ago_something_was(clock):
    moment = clock.moment()
    clock.sleep(600)
    clock.set(clock.now() + timedelta(days=40))
    assert clock.seconds_since(moment) == (600, True)


@pytest.mark.parametrize("is_trusted", [False, True])
def test_after_a_restart_only_a_trusted_clock_is_certain(clock, is_trusted):
    if is_trusted:
        clock.set(clock.now())
    moment = clock.moment()
    clock.sleep(600)
    clock.boot = "second"
    assert (clock.seconds_since(moment), clock.is_recent(moment)) == ((600, is_trusted), is_trusted)
