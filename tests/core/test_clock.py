from datetime import timedelta

import pytest

from strokebox.core.moments import Moment
from support.clock import FakeClock


@pytest.fixture
def clock(tmp_path):
    return FakeClock(tmp_path / "clock.json")


def since(clock, moment):
    span = clock.since(moment)
    return span.seconds, span.is_exact


@pytest.mark.parametrize("days", [40, -40])
@pytest.mark.parametrize("was_set", [False, True])
def test_setting_the_clock_does_not_change_how_long_ago_something_was(clock, days, was_set):
    if was_set:
        clock.set(clock.now())
    moment = clock.moment()
    clock.sleep(600)
    clock.set(clock.now() + timedelta(days=days))
    assert since(clock, moment) == (600, True)


def test_after_a_power_cut_the_time_that_the_box_ran_is_a_bound(clock):
    moment = clock.moment()
    clock.sleep(600)
    clock.cut_power(7200)
    clock.sleep(60)
    assert (since(clock, moment), clock.is_recent(moment)) == ((660, False), False)


def test_only_the_networks_time_is_exact_across_a_power_cut(clock):
    clock.synchronise()
    moment = clock.moment()
    clock.cut_power(7200)
    clock.set(clock.true_time() + timedelta(days=1))
    assert since(clock, moment) == (0, False)
    clock.synchronise()
    assert since(clock, moment) == (7200, True)


def test_the_network_putting_the_date_right_is_not_counted_as_time_passing(clock):
    clock.cut_power(3 * 3600)
    moment = clock.moment()
    clock.sleep(600)
    clock.synchronise()
    clock.cut_power(60)
    assert since(clock, moment) == (600, False)


def test_a_moment_from_another_card_gives_no_figure_and_goes_by_its_date(clock):
    span = clock.since(Moment("2026-03-01T09:00:00+00:00", trusted=True))
    assert (span.seconds, span.is_exact, span.likely_s) == (0, False, 86400)


def test_a_stay_is_twelve_hours(clock):
    moment = clock.moment()
    clock.sleep(43_199)
    assert clock.is_recent(moment)
    clock.sleep(1)
    assert not clock.is_recent(moment)


def test_a_phones_setting_holds_for_every_program_until_the_next_boot(clock, tmp_path):
    clock.set(clock.now().replace(year=2030))
    other = FakeClock(tmp_path / "clock.json")
    assert (other.now().year, other.trusted) == (2030, True)
    clock.cut_power(1)
    assert (clock.now().year, clock.trusted) == (2026, False)


def test_measuring_writes_nothing_and_a_damaged_file_stops_nothing(clock, tmp_path):
    moment = clock.moment()
    (tmp_path / "clock.json").write_text("damaged")
    clock.sleep(600)
    assert (since(clock, moment), clock.has_jumped()) == ((600, True), False)
    assert (tmp_path / "clock.json").read_text() == "damaged"
    clock.cut_power(60)
    assert since(clock, moment) == (0, False)


def test_a_program_that_was_already_running_does_not_undo_a_phones_setting(clock, tmp_path):
    running = FakeClock(tmp_path / "clock.json")
    running.moment()
    clock.set(clock.now().replace(year=2030))
    running.sleep(60)
    running.moment()
    assert FakeClock(tmp_path / "clock.json").now().year == 2030


def test_a_boot_that_begins_online_does_not_count_the_networks_correction(clock, tmp_path):
    clock.cut_power(3 * 3600)
    moment = clock.moment()
    online = FakeClock(tmp_path / "clock.json")
    online.boot = "online"
    online.is_synchronised = True
    online.sleep(3 * 3600 + 60)
    assert since(online, moment) == (0, False)
