from dataclasses import replace
from datetime import timedelta

import pytest

from strokebox.store.labels import label_patient
from strokebox.store.patients import require_patient
from strokebox.store.scores import list_scores, points_at_session
from support.recordings import simulate, store


@pytest.fixture
def nihss(database, clock):
    def enter(points, **options):
        label_patient(database, "ana", {"nihss": str(points)}, clock, **options)

    return enter


def labels(database):
    return [
        points_at_session(database, require_patient(database, "ana"), "nihss", number)
        for number in (1, 2)
    ]


@pytest.mark.parametrize("how", ["a week passes", "the box was off", "the first was an old file"])
def test_a_score_entered_before_todays_recording_is_todays(database, clock, nihss, how):
    date = clock.now() - timedelta(days=90) if how == "the first was an old file" else None
    store(database, clock, recording=replace(simulate(seed=7), started_at=date))
    if how == "a week passes":
        clock.sleep(7 * 86400)
    elif how == "the box was off":
        clock.boot = "another"  # with no battery, its date has stood still
    nihss(14)
    store(database, clock)
    assert labels(database) == [None, 14]


def test_a_second_score_on_one_day_is_kept_unless_it_is_a_repeat_or_a_correction(
    database, clock, nihss
):
    store(database, clock)
    for points in (4, 9, 9):
        nihss(points)
    nihss(8, corrects=True)
    assert [score.points for score in list_scores(database, require_patient(database, "ana"))] == [
        4,
        8,
    ]
    assert labels(database) == [4, None]
