"""A clinic that acts at random, and a model of the truth that shares no logic with the box.

A record is known by a token that lasts through its moves. The box's uuids are only labels here.
"""

import random
import re
from contextlib import closing, suppress
from dataclasses import dataclass, field
from datetime import timedelta

from strokebox.analysis.library import shipped_library
from strokebox.core.errors import InputError
from strokebox.reporting.referral import since_last_well
from strokebox.site.backup import back_up
from strokebox.site.config import Config, SyncSettings
from strokebox.site.restoring import restore
from strokebox.store import outbox
from strokebox.store.corrections import correct_session, correct_visit
from strokebox.store.database import Database
from strokebox.store.erasure import erase_patient
from strokebox.store.labels import label_patient
from strokebox.store.patients import ensure_patient, list_patients
from strokebox.store.recorder import Recorder
from strokebox.store.redating import redate_records
from strokebox.store.revisions import Form
from strokebox.store.sessions import Setup
from strokebox.store.visit_facts import enter_facts
from strokebox.store.visits import VisitGoneError, begin_visit, list_visits, visit_for_form
from strokebox.sync import stick, stick_files
from strokebox.sync.client import Client
from strokebox.sync.drain import drain
from strokebox.sync.secrets import Secrets
from support.clock import FakeClock
from support.recordings import screening

TABLES = ("visits", "sessions", "scores")
WEIGHTS = {
    "visit": 8,
    "open_form": 6,
    "answer": 14,
    "record": 3,
    "score": 3,
    "consent": 7,
    "correct": 7,
    "erase": 1,
    "wait": 5,
    "set_clock": 4,
    "cut_power": 3,
    "write_stick": 5,
    "upload_stick": 6,
    "read_receipt": 2,
    "back_up": 3,
    "restore": 3,
    "sync": 7,
}


@dataclass(frozen=True, eq=False)
class Version:
    """What a visit said at one time, and every version that it came from."""

    facts: dict = field(default_factory=dict)
    last_well_s: float | None = None  # in true time
    boot: str = ""  # in which that was said
    ancestors: frozenset = frozenset()

    def then(self, **changes):
        return Version(**vars(self) | changes | {"ancestors": self.ancestors | {self}})


@dataclass
class OpenForm:
    key: str
    patient_id: int
    form: Form
    token: str
    changed_by_others: set = field(default_factory=set)


class Clinic:
    def __init__(self, seed, home, folder, server):
        self.chance = random.Random(seed)
        self.home = home
        self.folder = folder
        self.server = server
        self.clock = FakeClock(home.path / "clock.json")
        self.database = Database(home.path)
        naming = {"site": "here", "identifiers": "plain"} if seed % 2 else {}
        public_key = stick_files.make_keys(folder / "key")
        self.config = Config(sync=SyncSettings(url=server.url, public_key=public_key, **naming))
        self.steps = []
        self.people = {}  # a patient's uuid, by each name that a server may know them by
        self.agrees = {}  # each patient's last answer
        self.erased = set()
        self.tokens = {}  # by each uuid that a record has had
        self.filed_under = {}  # likewise: a uuid never changes hands
        self.current = {}  # each token's uuid, until it is deleted
        self.on_box = set()
        self.versions = {}  # of the visits on the box
        self.released = {}  # by uuid: what could leave the box, as its patient agreed at the time
        self.on_server = {}  # likewise, the version that is there
        self.retracted = set()
        self.set_back = (
            set()
        )  # tokens whose later changes went with a damaged database or a restore
        self.forms = []
        self.sticks = []
        self.backups = []
        self.held = []

    def take_step(self):
        name = self.chance.choices(list(WEIGHTS), list(WEIGHTS.values()))[0]
        self.steps.append(name)
        getattr(self, name)()

    def note(self, *details):
        self.steps[-1] += f" {details}"

    def pick(self, choices):
        return self.chance.choice(choices) if choices else None

    def rows(self, table):
        """Return the number and the patient of each record on the box, by uuid."""
        return {
            key: (number, owner)
            for key, number, owner in self.database.query(
                f"SELECT {table}.uuid, min({table}.id), patients.uuid FROM {table} "
                f"JOIN patients ON patients.id = patient GROUP BY 1 ORDER BY 2"
            )
        }

    def patient(self):
        known = sorted(list_patients(self.database), key=lambda one: one.id)
        if len(known) >= 3:
            return self.pick(known)
        patient = ensure_patient(self.database, f"person {len(self.steps)}")
        self.people |= dict.fromkeys((patient.uuid, patient.identifier), patient.uuid)
        return patient

    def adopt(self, table, patient):
        """Take note of the record that was just made for a patient, and return its token."""
        (key,) = self.rows(table).keys() - self.tokens.keys()
        self.tokens[key] = self.current[key] = key
        self.filed_under[key] = patient.uuid
        self.on_box.add(key)
        return key

    def visit(self):
        patient = self.patient()
        number = begin_visit(self.database, patient.id, self.clock.moment())
        token = self.adopt("visits", patient)
        arm = self.pick(["yes", "no", "no"])
        enter_facts(self.database, number, {"arm": arm}, self.clock)
        self.versions[token] = Version({"arm": arm})
        self.note(number, arm)
        if self.chance.random() < 0.5:
            self.open_form()

    def open_form(self):
        if visit := self.pick(sorted(list_visits(self.database), key=lambda one: one.id)[-2:]):
            form = Form.of(self.database, visit.uuid)
            opened = OpenForm(visit.uuid, visit.patient_id, form, self.tokens[visit.uuid])
            self.forms = [*self.forms[-2:], opened]

    def answer(self):
        if not (opened := self.pick(self.forms)):
            return
        name = self.pick(["arm", "arm", "age_years", "last_well_minutes", "last_well"])
        minutes = self.chance.randrange(400)
        now = self.clock.true_time()
        text = {
            "arm": self.pick(["yes", "no"]),
            "age_years": str(len(self.steps)),
            "last_well_minutes": str(minutes),
            "last_well": (now - timedelta(minutes=minutes)).isoformat(),
        }[name]
        self.note(opened.token, opened.form.revision, name, text)
        is_there = opened.token in self.on_box and self.current[opened.token] == opened.key
        try:
            number = visit_for_form(self.database, opened.patient_id, self.clock, opened.key)
        except VisitGoneError:
            assert not is_there
            return
        assert is_there
        enter_facts(
            self.database, number, {name: text}, self.clock, form=opened.form, givers_time=now
        )
        was = self.versions[opened.token]
        fact = name.removesuffix("_minutes")
        if (fact in opened.changed_by_others and text != "yes") or was.facts.get(name) == text:
            return
        if fact == "last_well":
            when_s = self.clock.elapsed_s - 60 * minutes
            self.versions[opened.token] = was.then(last_well_s=when_s, boot=self.clock.boot)
        else:
            self.versions[opened.token] = was.then(facts=was.facts | {name: text})
        for other in self.forms:
            if other.token == opened.token and other is not opened:
                other.changed_by_others.add(fact)

    def record(self):
        patient = self.patient()
        visit = self.pick(list_visits(self.database, patient.id))
        recording, result = screening()
        setup = Setup(info=recording.info, phases=recording.annotations)
        options = {"clock": self.clock, "visit_id": visit and visit.id}
        recorder = Recorder(self.database, patient.id, "screening", setup, **options)
        recorder.hold(recording.signal_uv[:, :1024])
        recorder.finish("complete", result)
        self.adopt("sessions", patient)

    def score(self):
        patient = self.patient()
        self.clock.sleep(61)
        label_patient(self.database, patient.identifier, {"nihss": "4"}, self.clock)
        self.adopt("scores", patient)

    def consent(self):
        patient = self.patient()
        answer = self.pick(["yes", "yes", "yes", "no"])
        label_patient(self.database, patient.identifier, {"consent": answer}, self.clock)
        self.agrees[patient.uuid] = answer == "yes"
        self.note(patient.identifier, answer)

    def correct(self):
        table = self.pick(["visits", "visits", "sessions"])
        to = self.patient() if self.chance.random() < 0.7 else None
        before = {name: self.rows(name) for name in TABLES}
        key = self.pick(list(before[table]))
        if not key or (to and to.uuid == before[table][key][1]):
            return
        number = before[table][key][0]
        self.note(table, number, to and to.identifier)
        along = {
            row["uuid"]
            for name in ("sessions", "scores")
            for row in self.database.query(f"SELECT uuid FROM {name} WHERE visit = ?", (number,))
            if to and table == "visits"
        }
        correct = correct_visit if table == "visits" else correct_session
        correct(self.database, number, to, "", self.clock, shipped_library())
        for name in TABLES:
            after = {number: key for key, (number, _) in self.rows(name).items()}
            for was, (number, _) in before[name].items():
                # Which scores are of the same stay is the box's to say.
                if was in {key, *along} or (to and name == "scores" and after[number] != was):
                    self.refile(was, to and after[number], to)

    def refile(self, was, now, patient):
        assert now != was
        token = self.tokens[was]
        if now:
            self.tokens[now] = token
            self.current[token] = now
            self.filed_under[now] = patient.uuid
        else:
            del self.current[token]
            self.on_box.remove(token)

    def erase(self):
        patient = self.patient()
        erase_patient(self.database, patient)
        self.erased.add(patient.uuid)
        self.on_box = set(filter(self.is_wanted, self.on_box))

    def is_wanted(self, token):
        return token in self.current and self.filed_under[self.current[token]] not in self.erased

    def wait(self):
        self.clock.sleep(60 * self.pick([1, 20, 200, 900, 12_000]))

    def set_clock(self):
        if (error_days := self.pick([None, 0, -1, 10])) is None:
            self.clock.synchronise()
        else:
            self.clock.set(self.clock.true_time() + timedelta(days=error_days))
        redate_records(self.database, self.clock)
        self.note(error_days)

    def cut_power(self):
        self.clock.cut_power(60 * self.pick([1, 180, 3000]))
        self.forms = []

    def release(self):
        for token in self.on_box:
            key = self.current[token]
            if self.agrees.get(self.filed_under[key]):
                self.released.setdefault(key, []).append(self.versions.get(token))

    def write_stick(self):
        (folder := self.folder / f"stick {len(self.steps)}").mkdir()
        self.release()
        stick.write_stick(self.database, self.config, "", folder)
        self.sticks.append(folder)

    def upload_stick(self):
        if folder := self.pick(self.sticks):
            self.note(folder.name)
            key = stick_files.read_private_key(self.folder / "key")
            with closing(Client(self.config.sync, Secrets(), self.clock)) as client:
                delivery = stick.deliver(stick.record_files(folder)[0], key, client)
            assert delivery.error is None
            assert not delivery.rejected or self.set_back
            self.read_server()

    def read_receipt(self):
        if folder := self.pick(self.sticks):
            with suppress(InputError):  # it has none yet
                stick.accept_receipt(self.database, folder, self.clock)

    def back_up(self):
        back_up(self.database, path := self.folder / f"{len(self.steps)}.zip")
        self.backups.append((path, set(self.on_box), dict(self.versions)))

    def restore(self):
        if not self.backups:
            return
        path, tokens, versions = self.pick(self.backups)
        is_damaged = self.chance.random() < 0.25
        self.note(path.name, is_damaged)
        kept = set() if is_damaged else self.referrals()
        present = set() if is_damaged else self.on_box
        self.database.close()
        if is_damaged:
            (self.home.path / "strokebox.db").write_text("damaged" * 1000)
        restore(self.home.path, path)
        self.database = Database(self.home.path)
        self.forms = []
        self.on_box = set(filter(self.is_wanted, tokens | kept))
        self.set_back |= self.on_box - present
        for token in self.on_box & versions.keys() & tokens:
            if token not in present or self.versions[token] in versions[token].ancestors:
                self.versions[token] = versions[token]
        for patient in list_patients(self.database):
            self.people[patient.identifier] = patient.uuid

    def referrals(self):
        """Return the referred visits, and their sessions and scores."""
        numbers = [
            number
            for key, (number, _) in self.rows("visits").items()
            if self.versions[self.tokens[key]].facts["arm"] == "yes"
        ]
        return {
            self.tokens[key]
            for table, link in zip(TABLES, ("id", "visit", "visit"), strict=True)
            for key, number in self.database.query(f"SELECT uuid, {link} FROM {table}")
            if number in numbers
        }

    def sync(self):
        self.release()
        assert drain(self.database, self.config, Secrets(), self.clock).stopped_by is None
        self.read_server()
        self.check_server()
        backlog = outbox.backlog(self.database, emulated_too=False)
        assert backlog.waiting == 0
        assert not backlog.parked or self.set_back
        standing = {key for key, one in self.held if one["status"] != "entered-in-error"}
        assert {key for key in standing if self.current.get(self.tokens[key]) != key} == set()
        consenting = {one.uuid for one in list_patients(self.database) if one.consent}
        for token in self.on_box:
            if self.filed_under[self.current[token]] in consenting:
                assert self.current[token] in standing

    def read_server(self):
        self.server_patients = {
            f"Patient/{one['id']}": self.people[one["identifier"][0]["value"]]
            for one in self.server.all("Patient")
        }
        self.held = [
            (one["identifier"][0]["value"].partition(".")[0], one)
            for kind in ("Encounter", "Observation", "DiagnosticReport")
            for one in self.server.all(kind)
        ]

    def check_box(self):
        found = {key: owner for table in TABLES for key, (_, owner) in self.rows(table).items()}
        keys = map(self.current.get, self.on_box)
        assert found == {key: self.filed_under[key] for key in keys}
        for patient in list_patients(self.database):
            assert patient.uuid not in self.erased
            assert not patient.consent or self.agrees[patient.uuid]
        assert not self.database.query(
            "SELECT 1 FROM sessions JOIN visits ON visits.id = visit "
            "WHERE sessions.patient != visits.patient UNION "
            "SELECT 1 FROM sessions JOIN scores ON session = sessions.id "
            "WHERE sessions.patient != scores.patient"
        )
        for visit in list_visits(self.database, now=self.clock.peek()):
            token = self.tokens[visit.uuid]
            version = self.versions[token]
            assert (visit.refer == "now") == (version.facts["arm"] == "yes")
            assert str(visit.assessment.age_years) == version.facts.get("age_years", "None")
            if version.last_well_s is not None:
                self.check_elapsed_time(since_last_well(visit, self.clock), version)
            if visit.synced and token not in self.set_back:
                assert self.on_server[visit.uuid].facts == version.facts

    def check_elapsed_time(self, words, version):
        words = words.partition("; or ")[0]  # what follows is put as a question
        true_minutes = (self.clock.elapsed_s - version.last_well_s) / 60
        per_unit = {"days": 1440, "h": 60, "min": 1}
        said = sum(int(count) * per_unit[unit] for count, unit in re.findall(r"(\d+) (\w+)", words))
        assert words.endswith(" ago")
        assert said <= true_minutes + 1, words
        if words.startswith("over"):
            assert version.boot != self.clock.boot
        else:
            assert true_minutes - said <= (1440 if "days" in words else 1), words

    def check_server(self):
        names = [one["identifier"][0]["value"] for _, one in self.held]
        assert len(names) == len(set(names))
        for name, (key, one) in zip(names, self.held, strict=True):
            if one["status"] == "entered-in-error":
                assert self.current.get(self.tokens[key]) != key
                self.retracted.add(name)
                continue
            assert name not in self.retracted
            assert key in self.released, "It was sent without consent."
            assert self.server_patients[one["subject"]["reference"]] == self.filed_under[key]
            if name.endswith(".assessment"):
                self.check_version(key, one)

    def check_version(self, key, assessment):
        parts = {part["code"]["coding"][0]["code"]: part for part in assessment["component"]}
        facts = {"arm": parts["sign_arm"]["valueCodeableConcept"]["coding"][0]["code"]}
        if "age_years" in parts:
            facts["age_years"] = str(parts["age_years"]["valueQuantity"]["value"])
        was = self.on_server.get(key)
        fitting = [one for one in self.released[key] if one.facts == facts]
        later = [one for one in fitting if was is None or was is one or was in one.ancestors]
        assert later, "An older copy replaced a newer one, or it was sent without consent."
        self.on_server[key] = later[0]
        (encounter,) = [one for its, one in self.held if its == key and "class" in one]
        assert ("priority" in encounter) == (facts["arm"] == "yes")
