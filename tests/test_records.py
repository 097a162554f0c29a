"""Any mix of a clinic's doings, against a plain model of what it should then hold."""

import copy
import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule

from strokebox.core.errors import InputError
from strokebox.site.backup import back_up, restore
from strokebox.site.config import Config, SyncSettings
from strokebox.store import outbox
from strokebox.store.corrections import correct_session, correct_visit
from strokebox.store.database import Database
from strokebox.store.labels import label_patient
from strokebox.store.patients import ensure_patient, erase_patient, find_patient, list_patients
from strokebox.store.recorder import Recorder
from strokebox.store.scores import list_scores
from strokebox.store.sessions import Setup, list_sessions
from strokebox.store.visit_facts import enter_facts
from strokebox.store.visits import begin_visit, list_visits
from strokebox.sync.bundles import build_bundle
from support.clock import FakeClock
from support.recordings import screening

NAMES, PICKS = st.sampled_from(["ana", "budi", "citra"]), st.integers(0, 99)
PLAIN = Config(sync=SyncSettings(site="here", identifiers="plain"))


class Clinic(RuleBasedStateMachine):
    """People are known here by uuid, as a name can come back after an erasure."""

    def __init__(self):
        super().__init__()
        self.folder, self.clock = Path(tempfile.mkdtemp()), FakeClock()
        self.database = Database(self.folder / "home")
        self.held = {"sessions": {}, "visits": {}, "scores": {}, "consent": {}}
        self.withdrawn, self.erased, self.backups, self.numbers_given = set(), set(), {}, set()

    def teardown(self):
        self.database.close()
        shutil.rmtree(self.folder)

    def patient(self, name):
        patient = ensure_patient(self.database, name)
        self.held["consent"].setdefault(patient.uuid, None)
        return patient

    def hold(self, kind, number, patient):
        assert (kind, number) not in self.numbers_given
        self.numbers_given.add((kind, number))
        self.held[kind][number] = patient.uuid

    def forget(self, key):
        self.held["consent"].pop(key, None)
        for kind in ("sessions", "visits", "scores"):
            self.held[kind] = {
                number: owner for number, owner in self.held[kind].items() if owner != key
            }

    @rule(name=NAMES, answer=st.sampled_from(["yes", "no"]), with_eeg=st.booleans())
    def visit(self, name, answer, with_eeg):
        patient = self.patient(name)
        number = begin_visit(self.database, patient.id, self.clock)
        enter_facts(self.database, number, {"face": answer}, self.clock)
        self.hold("visits", number, patient)
        if with_eeg:
            self.record(name, number)

    @rule(name=NAMES)
    def record(self, name, visit_id=None):
        patient, (recording, result) = self.patient(name), screening()
        setup = Setup(info=recording.info, phases=recording.annotations)
        recorder = Recorder(
            self.database, patient.id, "screening", setup, clock=self.clock, visit_id=visit_id
        )
        recorder.finish("complete", result)
        self.hold("sessions", recorder.session_id, patient)

    @rule(name=NAMES, points=st.integers(0, 42), hours=st.sampled_from([0.1, 30]))
    def score(self, name, points, hours):
        self.clock.sleep(3600 * hours)
        patient = self.patient(name)
        label_patient(self.database, name, {"nihss": str(points)}, self.clock)
        self.hold("scores", list_scores(self.database, patient)[-1].id, patient)

    @rule(name=NAMES, agrees=st.booleans())
    def consent(self, name, agrees):
        key = self.patient(name).uuid
        label_patient(self.database, name, {"consent": "yes" if agrees else "no"}, self.clock)
        self.held["consent"][key] = agrees
        (self.withdrawn.discard if agrees else self.withdrawn.add)(key)

    @rule(kind=st.sampled_from(["sessions", "visits"]), pick=PICKS, name=st.none() | NAMES)
    def correct(self, kind, pick, name):
        if not (numbers := sorted(self.held[kind])):
            return
        number, to = numbers[pick % len(numbers)], name and self.patient(name)
        correct = correct_session if kind == "sessions" else correct_visit
        if to and to.uuid == self.held[kind][number]:
            with pytest.raises(InputError, match="already"):
                correct(self.database, number, to, "", self.clock)
            return
        along = [
            row.id
            for row in list_sessions(self.database)
            if kind == "visits" and row.visit == number
        ]
        correct(self.database, number, to, "", self.clock)
        del self.held[kind][number]
        if to:
            self.held[kind][number] = to.uuid
            self.held["sessions"] |= dict.fromkeys(along, to.uuid)

    @rule(name=NAMES)
    def erase(self, name):
        if patient := find_patient(self.database, name):
            erase_patient(self.database, patient)
            self.erased.add(patient.uuid)
            self.forget(patient.uuid)

    @rule(slot=st.sampled_from(["a.zip", "b.zip"]))
    def back_up(self, slot):
        try:
            back_up(self.database, self.folder / slot)
        except InputError:
            assert slot in self.backups
        else:
            for kind, records in self.backups.get(slot, {}).items():
                assert records.keys() <= self.held[kind].keys()
            self.backups[slot] = copy.deepcopy(self.held)

    @precondition(lambda self: self.backups)
    @rule(pick=PICKS)
    def restore(self, pick):
        slot, consent = sorted(self.backups)[pick % len(self.backups)], self.held["consent"]
        refusing = {
            one.identifier for one in list_patients(self.database) if consent[one.uuid] is False
        }
        self.database.close()
        with Database(restore(self.folder / "home", self.folder / slot).before) as set_aside:
            assert self.found_in(set_aside) == self.held
        self.database, self.held = Database(self.folder / "home"), copy.deepcopy(self.backups[slot])
        for key in self.erased:
            self.forget(key)
        for one in list_patients(self.database):
            if one.uuid in self.withdrawn or one.identifier in refusing:
                self.held["consent"][one.uuid] = False
        self.withdrawn |= {key for key, agrees in consent.items() if agrees is False}

    @rule()
    def upload(self):
        for entry in outbox.waiting(self.database, emulated_too=False):
            subject = build_bundle(self.database, entry, PLAIN, "")["entry"][0]["resource"]
            key = find_patient(self.database, subject["identifier"][0]["value"]).uuid
            assert self.held["consent"][key] is True
            for kind, number in (
                ("sessions", entry.session),
                ("visits", entry.visit),
                ("scores", entry.score),
            ):
                assert number is None or self.held[kind][number] == key
            outbox.mark_sent(self.database, [entry.id], self.clock.now())
        keys = {one.id: one.uuid for one in list_patients(self.database)}
        for record in (*list_sessions(self.database), *list_visits(self.database)):
            assert record.synced or not self.held["consent"][keys[record.patient_id]]

    def found_in(self, database):
        patients = list_patients(database)
        keys = {one.id: one.uuid for one in patients}
        return {
            "sessions": {row.id: keys[row.patient_id] for row in list_sessions(database)},
            "visits": {one.id: keys[one.patient_id] for one in list_visits(database)},
            "scores": {
                score.id: one.uuid for one in patients for score in list_scores(database, one)
            },
            "consent": {one.uuid: one.consent for one in patients},
        }

    @invariant()
    def every_record_is_there_and_with_its_patient(self):
        assert self.found_in(self.database) == self.held
        assert not self.database.query(
            "SELECT 1 FROM sessions JOIN visits ON visits.id = visit "
            "WHERE sessions.patient != visits.patient UNION "
            "SELECT 1 FROM sessions JOIN scores ON session = sessions.id "
            "WHERE sessions.patient != scores.patient"
        )


TestClinic = Clinic.TestCase
TestClinic.settings = settings(max_examples=30, stateful_step_count=40)
