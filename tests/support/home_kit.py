"""Someone at a home kit: steps for `OperatedPanel`'s script, and a day at the box."""

import html
import itertools
import re
import sqlite3
from contextlib import closing
from dataclasses import replace
from types import SimpleNamespace

from strokebox.acquisition.headsets.base import Fault, HeadsetError
from strokebox.appliance.panel.hardware.controls import Button
from strokebox.appliance.panel.panel import Interruption
from strokebox.core.programme import DAILY_CHECK, Exercise, Programme
from strokebox.core.sides import BodySide
from strokebox.simulation.person import Person
from strokebox.site.config import Config, ReferralSettings
from strokebox.store.patients import ensure_patient
from strokebox.store.programmes import save_programme
from support.box import make_box, operate
from support.headsets import person_wired
from support.recordings import simulate, store

SHORT = Programme(days=("mon", "thu"), exercise=(Exercise(kind="grasp", minutes=2),))
CALL = Config(referral=ReferralSettings(phone="119"))
GRIP = "Grip: RIGHT hand"
START = ("Back: I feel worse", Button.OK)
WORSE = ("Back: I feel worse", Button.BACK)
MENU = ("Back: I feel worse", Button.NEXT)
START_BAREHEADED = [START, "OK: go on without"]
SUDDEN_ARM = [WORSE, ">Check my signs", ">No", ">Yes, suddenly"]


class Act:
    """A step's action that needs the box."""

    def __init__(self, act):
        self.act = act


def see(words):
    return (words, lambda: None)


def let_pass(seconds):
    """Let a session run on. It turns the loop ten times a second."""
    return [see("")] * round(10 * seconds)


def _tap(box):
    box.panel.counter.contact(True)
    box.panel.counter.contact(False)


def repetitions(count, cue=GRIP):
    return [(cue, Act(_tap)), *let_pass(1)] * count


def stay_silent(words, seconds=31):
    return (words, Act(lambda box: box.clock.sleep(seconds)))


def _cut_power(box):
    """Leave the card as it is at this instant, whatever the program then tidies on its way out."""
    box.card_at_the_cut = sqlite3.connect(":memory:")
    with closing(sqlite3.connect(box.home.path / "strokebox.db")) as card:
        card.backup(box.card_at_the_cut)
    raise Interruption


POWER_CUT = ("", Act(_cut_power))


def prescribe(database, programme=SHORT, name="Ana"):
    patient = ensure_patient(database, name)
    save_programme(database, patient.id, BodySide.RIGHT, programme, at_home=True)
    return patient


def _no_headset(_protocol):
    raise HeadsetError(Fault.NOT_FOUND)


def live(home, clock, script, config=CALL, people=(), has_headset=True):
    """Return the panel, with what was `spoken`."""
    people = itertools.chain(people, (Person(seed=seed, mu_uv=14) for seed in itertools.count(50)))

    def connect(protocol):
        return person_wired(protocol, clock, next(people))[0]

    box = make_box(home, clock, (), config, connect if has_headset else _no_headset)
    box.panel.script = [
        (step[0], lambda act=step[1].act: act(box))
        if isinstance(step, tuple) and isinstance(step[1], Act)
        else step
        for step in script
    ]
    box.panel.spoken = []
    box.panel.speaker = SimpleNamespace(say=box.panel.spoken.append)
    box.panel.is_powered_off = operate(box)
    if cut := getattr(box, "card_at_the_cut", None):
        with closing(cut), closing(sqlite3.connect(home.path / "strokebox.db")) as card:
            cut.backup(card)
    return box.panel


def practise(home, clock, count, feeling="All right", config=CALL):
    """Do a day of one grasp exercise, without the headset."""
    script = [*START_BAREHEADED, *repetitions(count), f">{feeling}", see("Any sudden sign")]
    return live(home, clock, script, config, has_headset=False)


def earlier_checks(database, clock, **person):
    for seed in range(3):
        recording = simulate(seed=seed, **person)
        phases = DAILY_CHECK.annotations()
        rested = Person(seed=seed, **person).perform(phases, recording.info.sites, 128)
        store(database, clock, "Ana", replace(recording, signal_uv=rested, annotations=phases))


def page_of(run, tmp_path, patient="Ana"):
    """Return the therapist's page, and its words."""
    run("trend", "--patient", patient, "--report", path := tmp_path / "progress.html")
    markup = path.read_text()
    words = re.sub(r"<style>.*</style>|<[^>]*>", " ", markup, flags=re.DOTALL)
    return markup, " ".join(html.unescape(words).split())
