"""Taking a record back: deleting it, moving it to the right patient, or reading its file again.

What the server may hold is retracted. A record that stays gets a new identity, so that it does not
matter which of the two reaches the server first. The ledger keeps each correction from a restore.
"""

import uuid
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import msgspec

from strokebox.analysis.library import Library
from strokebox.core.clock import Clock
from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase
from strokebox.store import outbox
from strokebox.store.database import Database
from strokebox.store.documents import encode
from strokebox.store.ledger import TakenBack, amending
from strokebox.store.opinions import list_opinions
from strokebox.store.patients import Patient, patient_by_id
from strokebox.store.refiling import part_strangers, refile, settle_moved_session
from strokebox.store.revisions import advance
from strokebox.store.scores import Score, list_scores, scores_of_visit
from strokebox.store.sessions import Attachment, load_results, require_session
from strokebox.store.visits import Visit, find_visit, require_visit, resume_referral

Record = Literal["session", "visit", "score"]
Action = Literal["deleted", "moved", "reread"]
_LONGEST_REASON = 200


@dataclass(frozen=True, kw_only=True)
class Correction:
    id: int
    uuid: str
    patient: int
    record: Record
    number: int
    action: Action
    reason: str
    retracted: list[tuple[str, str]]  # the uuid and the name of each part
    emulated: bool
    made_at: str


def list_corrections(database: Database, patient_id: int | None = None) -> list[Correction]:
    rows = database.query(
        "SELECT * FROM corrections WHERE ?1 IS NULL OR patient = ?1 ORDER BY id", (patient_id,)
    )
    typed = (dict(row) | {"retracted": msgspec.json.decode(row["retracted"])} for row in rows)
    return [msgspec.convert(row, Correction, strict=False) for row in typed]


@dataclass(frozen=True)
class _Taking:
    """One correction, which may take several of a patient's records."""

    database: Database
    owner: Patient
    new_owner: Patient | None
    reason: str
    clock: Clock
    attach: Sequence[Attachment]

    def visit(self, visit: Visit) -> None:
        names = ["visit", "assessment", *(["outcome"] if visit.outcome else [])]
        parts = [(visit.uuid, name) for name in names if visit.revision]
        self._take("visit", visit.id, visit.uuid, parts)

    def score(self, score: Score) -> None:
        self._take("score", score.id, score.uuid, [(score.uuid, score.scale)])

    def session(self, session_id: int) -> None:
        database = self.database
        session = require_session(database, session_id)
        stored = database.value("SELECT attached FROM sessions WHERE id = ?", (session_id,))
        # Earlier releases did not note what they attached, so the present setting counts too.
        attached = list(dict.fromkeys([*msgspec.json.decode(stored), *self.attach]))
        database.query(
            "UPDATE sessions SET attached = ? WHERE id = ?", (encode(attached), session_id)
        )
        results = load_results(database, session_id)
        names = [name for result in results for name in (*result.parts, "result", *attached)]
        parts = [(session.uuid, name) for name in dict.fromkeys(names)]
        parts += [(opinion.uuid, "opinion") for opinion in list_opinions(database, session_id)]
        self._take("session", session_id, session.uuid, parts, emulated=session.emulated)

    def _take(
        self,
        record: Record,
        number: int,
        key: str,
        parts: list[tuple[str, str]],
        *,
        emulated: bool = False,
    ) -> None:
        if len(self.reason) > _LONGEST_REASON:
            raise InputError(
                phrase("A reason may have at most {count} characters.", count=_LONGEST_REASON)
            )
        database = self.database
        new_owner = self.new_owner
        action: Action = "deleted"
        if new_owner:
            action = "reread" if new_owner.id == self.owner.id else "moved"
        taken = TakenBack(
            record=record,
            action=action,
            was=key,
            now=str(uuid.uuid4()) if new_owner else "",
            patient=new_owner.uuid if new_owner else "",
            retraction=outbox.Retraction(
                correction=str(uuid.uuid4()),
                parts=parts if self.owner.has_consented else [],
                emulated=emulated,
            ),
        )
        database.query(
            "INSERT INTO corrections VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            (
                taken.retraction.correction,
                self.owner.id,
                record,
                number,
                action,
                self.reason.encode(errors="replace").decode(),
                encode(parts),
                emulated,
                self.clock.moment().at,
            ),
        )
        outbox.add_retraction(database, taken.retraction)
        refile(database, taken, new_owner.id if new_owner else None)
        advance(database, key)  # so that a form that is still open knows it as gone
        with amending(database) as ledger:
            ledger.taken_back.append(taken)


def retract_reading(
    database: Database, session_id: int, clock: Clock, attach: Sequence[Attachment]
) -> None:
    """Take back what was made of a file that is about to be read anew."""
    owner = patient_by_id(database, require_session(database, session_id).patient_id)
    _Taking(database, owner, owner, "", clock, attach).session(session_id)


def correct_session(
    database: Database,
    session_id: int,
    move_to: Patient | None,
    reason: str,
    clock: Clock,
    library: Library,
    attach: Sequence[Attachment] = (),
) -> None:
    """Move a session with its scores, or with no one to move it to, delete it and leave them.

    A score that was entered in a visit stays with that visit, unless the session was all of it.
    """
    with database.transaction():
        session = require_session(database, session_id)
        if move_to and move_to.id == session.patient_id:
            raise InputError(
                phrase("Session {number} is already this patient's.", number=session_id)
            )
        owner = patient_by_id(database, session.patient_id)
        visit = find_visit(database, session.visit)
        stays = visit and (visit.revision or visit.sessions != [session_id])
        taking = _Taking(database, owner, move_to, reason, clock, attach)
        scores = [
            score
            for score in list_scores(database, owner)
            if score.session == session_id and (score.settled or not stays)
        ]
        taking.session(session_id)
        if move_to:
            for score in scores:
                taking.score(score)
            part_strangers(database)
            settle_moved_session(database, session_id, library)
        if visit and not stays and _is_empty(database, visit.id):
            replace(taking, new_owner=None).visit(visit)
        elif visit and session.is_urgent:
            outbox.visit_changed(database, visit.id)


def _is_empty(database: Database, visit_id: int) -> bool:
    return not database.query(
        "SELECT 1 FROM sessions WHERE visit = ?1 UNION SELECT 1 FROM scores WHERE visit = ?1",
        (visit_id,),
    )


def correct_visit(
    database: Database,
    visit_id: int,
    move_to: Patient | None,
    reason: str,
    clock: Clock,
    library: Library,
    attach: Sequence[Attachment] = (),
) -> None:
    """Move a visit with its sessions and scores. A deleted one leaves them with the patient."""
    with database.transaction():
        visit = require_visit(database, visit_id)
        if move_to and move_to.id == visit.patient_id:
            raise InputError(phrase("Visit {number} is already this patient's.", number=visit_id))
        if database.value(
            "SELECT 1 FROM sessions WHERE visit = ? AND status = 'recording'", (visit_id,)
        ):
            raise InputError(
                phrase(
                    "Visit {number} is being recorded. Try again when that ends.", number=visit_id
                )
            )
        owner = patient_by_id(database, visit.patient_id)
        taking = _Taking(database, owner, move_to, reason, clock, attach)
        scores = scores_of_visit(database, visit)
        taking.visit(visit)
        if move_to is None:
            for session_id in visit.sessions if visit.refer_for_signs else ():
                outbox.session_changed(database, session_id)  # its upload repeats the signs
            return
        for session_id in visit.sessions:
            taking.session(session_id)
        for score in scores:
            taking.score(score)
        part_strangers(database)
        resume_referral(database, visit_id)
        for session_id in visit.sessions:
            settle_moved_session(database, session_id, library)
