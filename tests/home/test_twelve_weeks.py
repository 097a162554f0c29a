"""Twelve weeks of Mondays, Wednesdays and Fridays. Every expected figure was worked by hand."""

from datetime import timedelta

from strokebox.core.programme import Exercise, Programme
from support.clock import START as FIRST_MONDAY
from support.home_kit import (
    POWER_CUT,
    START,
    START_BAREHEADED,
    SUDDEN_ARM,
    live,
    page_of,
    prescribe,
    repetitions,
    see,
)

PROGRAMME = Programme(
    days=("mon", "wed", "fri"),
    exercise=(
        Exercise(kind="grasp", minutes=3, goal=10, least=8, most=16),
        Exercise(kind="elbow", minutes=1, goal=5),
    ),
)
ELBOW = repetitions(5, "Bend RIGHT elbow")
# Each day is the goal that the box must set, the repetitions that are done, and what else happens.
WEEKS = [
    [(10, 10, "headset"), (10, 10), (10, 10)],
    [(11, 11), (11, 11), (11, 11)],  # a tenth more, after three days
    [(13, 13), "missed", (13, 13)],
    [(13, 13), (15, 15, "cut, and goes on"), (15, 15, "Too hard")],
    [(15, 5), (15, 5), (12, 4)],  # a fifth less, after two poor days
    [(12, 12), (12, 12, "headset"), (12, 12)],
    [(14, 14, "It hurt"), (11, 11), (11, 11)],  # and after pain
    ["alarm", "alarm stands", (11, 11, "dealt with")],
    [(13, 13), (13, 13), (13, 13)],
    [(15, 15), (15, 7, "cut for the day"), (15, 15)],
    [(15, 15), (15, 15), (16, 16)],  # 17 is past the therapist's most
    [(16, 16), (16, 16), (16, 16)],
]


def switch_on(clock, day):
    clock.cut_power((FIRST_MONDAY + timedelta(days=day) - clock.true_time()).total_seconds())
    clock.synchronise()


def do_day(home, clock, goal, done, event=""):
    def go(script):
        return live(home, clock, script, has_headset=event == "headset")

    start = [*([START] if event == "headset" else START_BAREHEADED), see(f"Goal: {goal}\n")]
    ending = [*ELBOW, f">{event if event in ('Too hard', 'It hurt') else 'All right'}"]
    ending.append(see("Any sudden sign"))
    if event == "cut for the day":
        return go([*start, *repetitions(done), POWER_CUT])
    if event == "cut, and goes on":
        go([*start, *repetitions(6), POWER_CUT])
        clock.cut_power(600)
        clock.synchronise()
        return go([see("OK: go on"), *start, see("\n6\n"), *repetitions(done - 6), *ending])
    return go([*start, *repetitions(done), *ending])


def test_the_counts_the_dose_and_the_page(home, clock, database, run, tmp_path):
    prescribe(database, PROGRAMME)
    said = {}
    for week, days in enumerate(WEEKS):
        for weekday, plan in zip((0, 2, 4), days, strict=True):
            switch_on(clock, 7 * week + weekday)
            if plan == "alarm":
                live(home, clock, [*SUDDEN_ARM, see("Get help now")])
            elif plan == "alarm stands":
                assert "start" not in live(home, clock, [see("Get help now")]).words()
                words = page_of(run, tmp_path)[1]
                assert words.index("Sudden: Arm or leg weakness") < words.index("Did they practise")
                assert run("calls", "--json").json[0]["reasons"] == ["alarm"]
            elif plan != "missed":
                if "dealt with" in plan:
                    run("alarms", "--patient", "Ana", "--dealt-with-by", "Dr Sari")
                said[week + 1, weekday] = do_day(home, clock, *plan).spoken
        if week + 1 == 5:
            assert run("calls", "--json").json[0]["reasons"] == ["falling"]

    assert (
        "Your best day yet! 20 repetitions today. Best so far: 20. Week: 3 of 3 days." in said[4, 2]
    )
    assert "Well done! 9 repetitions today. Best so far: 20. Week: 3 of 3 days." in said[5, 4]
    assert "Tell your therapist that it hurt." in " ".join(said[7, 0])
    assert "Grip: next goal 11. See you on Wednesday." in " ".join(said[7, 0])
    assert "Every goal met! 16 repetitions today. Best so far: 20. Week: 1 of 3 days." in said[8, 4]

    trend = run("trend", "--patient", "Ana", "--json").json
    practice = trend["practice"]
    assert [
        (day["exercises"][0]["goal"], day["exercises"][0]["repetitions"])
        for day in practice["days"]
    ] == [plan[:2] for days in WEEKS for plan in days if isinstance(plan, tuple)]
    assert (practice["days"][0]["date"], practice["days"][-1]["date"]) == (
        "2026-03-02",
        "2026-05-22",
    )
    assert practice["next_goals"] == [{"kind": "grasp", "goal": 16}, {"kind": "elbow", "goal": 5}]
    assert trend["adherence"]["repetitions_by_week"] == [54, 47, 61, 63]

    words = page_of(run, tmp_path)[1]
    for expected in (
        "Did they practise? Week: 3 of 3 days Last practice: today.",
        "How much? Repetitions: 63 In the last 7 days.",
        "Rising 21 a day in the last 5 days with repetitions, and 17 before. Best so far: 21.",
        "Is anything wrong? Nothing is flagged This does not rule out a stroke.",
        "At home in all: 33 days and 559 repetitions.",
        "Alarms: 1 Felt worse at home. Sudden: Arm or leg weakness.",
        "2026-04-20 09:00 UTC. Dealt with by Dr Sari.",
    ):
        assert expected in words
    by_week = [(3, 45), (3, 48), (2, 36), (3, 58), (3, 29), (3, 51), (3, 51), (1, 16)]
    by_week += [(3, 54), (3, 47), (3, 61), (3, 63)]
    for week, (days, count) in enumerate(by_week):
        friday = (FIRST_MONDAY + timedelta(days=7 * week + 4)).date()
        assert f"{friday} {days} 0 {count} 0 " in words
    assert "clock was not set" not in words
