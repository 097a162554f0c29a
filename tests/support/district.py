"""Two clinics' boxes, with thirteen visits in March and April. The tests count them by hand."""

import os
from datetime import UTC, datetime

from strokebox.core.sides import BrainSide
from strokebox.simulation.lesion import Lesion
from strokebox.store.database import Database
from strokebox.store.labels import label_patient
from strokebox.store.visit_facts import enter_facts
from strokebox.store.visits import begin_visit
from support.clock import FakeClock
from support.recordings import simulate, store

NO_SIGNS = dict.fromkeys(("face", "arm", "speech", "balance", "eyes"), "no")
EEGS = {
    "left": {"lesion": Lesion(BrainSide.LEFT, 2)},
    "right": {"lesion": Lesion(BrainSide.RIGHT, 2)},
    "clean": {},
    "noise": {"background_uv": 900},
}
# When (UTC), who, their sign, minutes since last well, their EEG, the outcome and their labels.
COAST = [
    ("03-02 09", "ana", "arm", "60", "left", "ischaemic ct left", {"nihss": "8"}),
    ("03-09 09", "budi", "speech", "120", "right", "haemorrhage ct right", {}),
    ("03-16 09", "citra", "face", "30", "clean", "mimic mri none", {"nihss": "4"}),
    ("03-31 18", "dewi", "passed_arm", "240", None, "tia clinical none", {}),  # 1 April there
    ("04-06 09", "eko", None, "", "left", "ischaemic mri right", {}),
    ("04-13 09", "fitri", "arm", "300", "clean", "ischaemic ct left", {"consent": "no"}),
]
HILLS = [
    ("03-03 09", "gita", "arm", "over_24_h", "noise", "ischaemic clinical left", {}),
    ("03-31 18", "hadi", None, "", "clean", "mimic ct none", {}),
    ("04-07 09", "indah", "arm", "90", "left", None, {}),
    ("04-14 09", "joko", "speech", "45", None, None, {}),
    ("04-21 09", "hadi", None, "", None, None, {}),
    ("04-22 09", "kartini", None, "", "clean", None, {"healthy": "yes"}),
    ("04-28 09", "lina", "arm", "180", "clean", "ischaemic ct right", {}),
]
NAMES = {visit[1] for visit in COAST + HILLS}


def on_box(run, folder, *words, **how):
    own = os.environ["STROKEBOX_HOME"]
    os.environ["STROKEBOX_HOME"] = str(folder)
    try:
        return run(*words, **how)
    finally:
        os.environ["STROKEBOX_HOME"] = own


def see_patients(run, folder, visits, seed):
    """Each sign is found five minutes into its visit."""
    clock = FakeClock()
    clock.synchronise()
    for number, (when, name, sign, minutes, eeg, outcome, labels) in enumerate(visits):
        began = datetime.fromisoformat(f"2026-{when}:00").replace(tzinfo=UTC)
        clock.sleep((began - clock.true_time()).total_seconds())
        with Database(folder) as database:
            patient = label_patient(database, name, {"consent": "yes"}, clock)
            visit = begin_visit(database, patient.id, clock.moment())
            enter_facts(database, visit, {"last_well_minutes": minutes, "age_years": "60"}, clock)
            clock.sleep(300)
            enter_facts(database, visit, NO_SIGNS | ({sign: "yes"} if sign else {}), clock)
            if eeg:
                store(database, clock, name, simulate(seed=seed + number, **EEGS[eeg]))
            label_patient(database, name, labels, clock)
        if outcome:
            flags = zip(("--diagnosis", "--basis", "--lesion-side"), outcome.split(), strict=True)
            on_box(run, folder, "outcome", "--visit", visit, *sum(flags, ()))


def make_district(run, folder):
    """Return three backups: the coast's latest, the hills', and the coast's from before that."""
    coast, hills = folder / "coast", folder / "hills"
    for box, clinic, zone in ((coast, "Pantai", "Asia/Jakarta"), (hills, "Bukit", "UTC")):
        box.mkdir(mode=0o700)
        (box / "config.toml").write_text(f'clinic = "{clinic}"\ntime_zone = "{zone}"\n')
    see_patients(run, coast, COAST, seed=0)
    see_patients(run, hills, HILLS, seed=10)
    on_box(run, coast, "outcome", "--visit", 3, "--diagnosis", "ischaemic")  # a slip
    on_box(run, coast, "backup", folder / "coast-old.zip")
    on_box(run, coast, "outcome", "--visit", 3, "--diagnosis", "mimic")
    on_box(run, coast, "backup", folder / "coast.zip")
    on_box(run, hills, "backup", folder / "hills.zip")
    return [folder / name for name in ("coast.zip", "hills.zip", "coast-old.zip")]
