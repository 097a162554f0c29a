from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from evidence.change import outcomes, people_of
from evidence.dozing import all_outcomes
from strokebox.analysis.finding.change import Baseline, EarlierRest, find_change, measure_rests
from strokebox.analysis.library import shipped_library
from strokebox.analysis.signal.gate import GatedRecording
from strokebox.core.sides import BrainSide
from strokebox.core.sites import CYTON_8, CYTON_16, EMOTIV
from strokebox.simulation.cases import Case
from strokebox.simulation.head import spheres
from strokebox.simulation.lesion import Lesion
from support.recordings import simulate, with_signal


def rest(recording, **options):
    ((eyes, scalp),) = measure_rests(GatedRecording.of(recording))
    return EarlierRest(eyes, scalp, **options)


def change(today, earlier):
    return find_change(GatedRecording.of(today), Baseline(earlier), shipped_library())


def usual_days(**person):
    return [rest(simulate(seed=seed, **person)) for seed in (1, 2, 3)]


def test_real_repeat_sessions_raise_no_alarm_and_a_new_lesion_does(data):
    cases = ["Unchanged", "New whole MCA"]
    days = [
        day
        for person in enumerate(people_of(data))
        for day in outcomes(data, spheres()[5], "eyes_open", cases, person)
    ]
    unchanged, lesioned = (
        Counter(one for one in case if one != "unjudged") for case in zip(*days, strict=True)
    )
    assert unchanged["none"] >= 0.98 * unchanged.total() > 70
    assert lesioned["right"] >= 0.9 * lesioned.total()
    assert lesioned["wrong"] == 0


@pytest.mark.parametrize("side", list(BrainSide))
@pytest.mark.parametrize("headset", [{"sites": CYTON_8}, {"sites": EMOTIV, "device": "emotiv"}])
def test_an_old_lesion_is_usual_and_a_new_one_on_the_other_side_is_not(side, headset):
    old = {"lesion": Lesion(side.other), **headset}
    earlier, today = usual_days(**old), simulate(**old)
    assert change(today, earlier).verdict == "none_seen"
    assert change(simulate(**headset), earlier).verdict == "none_seen", "It has only faded."
    both_uv = Lesion(side).apply(today.signal_uv, headset["sites"], 128, np.random.default_rng(0))
    found = change(with_signal(today, both_uv), earlier)
    assert (found.verdict, found.side, found.baseline_sessions) == ("new_slowing", side, 3)


def test_slowing_of_the_whole_head_has_no_side():
    found = change(simulate(background_uv=20, alpha_uv=0, mu_uv=0), usual_days(background_uv=3))
    assert (found.verdict, found.side) == ("new_slowing", None)


def test_it_takes_three_sessions_with_the_same_eyes_and_three_shared_pairs():
    earlier, today = usual_days(), simulate(lesion=Lesion(BrainSide.LEFT))
    assert change(today, earlier[:2]) is None
    assert change(today, [replace(one, eyes="eyes_open") for one in earlier]) is None
    assert change(today, usual_days(sites=("F3", "F4", "C3", "C4", "T7", "T8", "O1", "O2"))) is None
    assert change(today, usual_days(sites=CYTON_16)).side == "left"


def test_what_a_clinician_has_accepted_is_no_longer_new_but_the_other_side_still_is():
    left, right = (simulate(lesion=Lesion(side)) for side in BrainSide)
    earlier = [
        rest(simulate(seed=9, lesion=Lesion(BrainSide.LEFT)), is_accepted=True),
        *usual_days(),
    ]
    assert (change(left, earlier).verdict, change(right, earlier).side) == ("none_seen", "right")


@pytest.mark.parametrize("kind", ["tremor", "pillow", "poor-contacts", "dozing"])
@pytest.mark.parametrize("old", [None, Lesion(BrainSide.RIGHT)], ids=["no lesion", "an old lesion"])
def test_a_poor_day_names_no_side(kind, old):
    headset = {"sites": EMOTIV, "device": "emotiv", "lesion": old}
    today = simulate(case=Case(faults=((kind, BrainSide.LEFT),)), **headset)
    assert change(today, usual_days(**headset)).side is None


def test_woken_dozers_raise_few_alarms_and_a_large_lesion_is_still_found(data):
    """Each real person's last eyes-open session, against their other three."""
    last = {name: [one[-1] for one in people] for name, people in all_outcomes(data).items()}
    dozing, woken, lesion = (
        [one for one in last[name] if one != "unjudged"]
        for name in ("Dozing, with no repeat", "Dozing, then awake", "New whole MCA")
    )
    assert dozing.count("both") > 10
    assert len(woken) - woken.count("none") <= 2
    assert (lesion.count("right") >= 0.9 * len(lesion), lesion.count("wrong")) == (True, 0)
