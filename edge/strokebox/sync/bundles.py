"""An outbox entry as a FHIR transaction that can be repeated without harm."""

import base64
import uuid

import msgspec

from strokebox.acquisition.files.own_marks import without_authors_words
from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase
from strokebox.core.revision import encode_revision
from strokebox.core.version import __version__
from strokebox.site.config import Config
from strokebox.site.exports import annotated_edf
from strokebox.store import outbox, scores, sessions
from strokebox.store.database import Database
from strokebox.store.opinions import list_opinions
from strokebox.store.outbox import Entry
from strokebox.store.patients import patient_by_id
from strokebox.store.revisions import revision_of
from strokebox.store.visits import Visit, require_visit, visit_of_session
from strokebox.sync import codes, visit_resources
from strokebox.sync.codes import Resource
from strokebox.sync.identity import Identifier, patient_identifiers, record_identifier
from strokebox.sync.observations import conclusion, observations


class _Transaction:
    def __init__(self, database: Database, patient: list[Identifier]) -> None:
        self._database = database
        self.entries: list[Resource] = []
        self.patient_name = patient[0].value
        self.subject = self.create(
            "Patient", patient[0], {"identifier": [known.as_json() for known in patient]}
        )

    def create(self, kind: str, identifier: Identifier, content: Resource) -> Resource:
        """Add a resource that never replaces what the server has. Return a reference to it."""
        self.entries.append(_entry(kind, identifier, content, replaces=False))
        return {"reference": self.entries[-1]["fullUrl"]}

    def revise(self, kind: str, record: str, part: str, content: Resource) -> Resource:
        """Add a part of a record, which replaces an older revision. Return a reference to it."""
        revision = encode_revision(revision_of(self._database, record))
        marks = {"extension": [{"url": codes.REVISION, "valueString": revision}]}
        self.entries.append(
            _entry(kind, record_identifier(record, part), marks | content, replaces=True)
        )
        return {"reference": self.entries[-1]["fullUrl"]}


def _entry(kind: str, identifier: Identifier, content: Resource, *, replaces: bool) -> Resource:
    query = identifier.as_query()
    request = (
        {"method": "PUT", "url": f"{kind}?{query}"}
        if replaces
        else {"method": "POST", "url": kind, "ifNoneExist": query}
    )
    return {
        "fullUrl": uuid.uuid5(uuid.NAMESPACE_URL, f"{kind}?{query}").urn,
        "resource": {"resourceType": kind, "identifier": [identifier.as_json()], **content},
        "request": request,
    }


def _meta(*, emulated: bool, clock_trusted: bool) -> Resource:
    applies = {"emulated": emulated, "unverified_time": not clock_trusted}
    tags = [codes.coding(tag) for tag in applies if applies[tag]]
    source = {"source": f"urn:strokebox:version:{__version__}"}
    return {"meta": source | ({"tag": tags} if tags else {})}


def build_bundle(database: Database, entry: Entry, config: Config, site_key: str) -> Resource:
    if entry.retraction:
        entries = [_retracted(key, name) for key, name in entry.retraction.parts]
    else:
        with database.snapshot():  # the content and its revision must be of one instant
            entries = _record(database, entry, config, site_key)
    return {"resourceType": "Bundle", "type": "transaction", "entry": entries}


def _record(database: Database, entry: Entry, config: Config, site_key: str) -> list[Resource]:
    if not outbox.is_waiting(database, entry):
        raise InputError(phrase("That record has changed since it was queued."))
    patient = patient_by_id(database, entry.patient or 0)
    identifiers = patient_identifiers(database, patient, config.sync, site_key)
    transaction = _Transaction(database, identifiers)
    if entry.visit is not None:
        _add_visit(transaction, require_visit(database, entry.visit))
    elif entry.score is not None:
        _add_score(transaction, database, entry.score)
    elif entry.session is not None:
        session = sessions.require_session(database, entry.session)
        if entry.kind == "result":
            _add_result(transaction, database, session)
        elif entry.opinion is not None:
            _add_opinion(transaction, database, session, entry.opinion)
        else:
            _add_attachment(transaction, database, session, entry.kind, config.language)
    return transaction.entries


def _add_result(
    transaction: _Transaction, database: Database, session: sessions.SessionRow
) -> None:
    *earlier, result = sessions.load_results(database, session.id)
    device = transaction.create(
        "Device",
        Identifier("urn:strokebox:box", database.recall("id")),
        {
            "deviceName": [{"name": "Strokebox", "type": "model-name"}],
            "version": [{"value": __version__}],
        },
    )
    common = {
        "status": "preliminary",
        "subject": transaction.subject,
        "effectiveDateTime": session.started_at,
    }
    common |= _meta(emulated=session.emulated, clock_trusted=session.clock_trusted)
    references = [
        transaction.revise(
            "Observation",
            session.uuid,
            name,
            {**common, "category": codes.category("procedure"), "device": device, **content},
        )
        for name, content in observations(result).items()
    ]
    for name in sorted({name for one in earlier for name in one.parts} - set(result.parts)):
        gone = {"status": codes.RETRACTED, "code": codes.concept("retracted")}
        transaction.revise("Observation", session.uuid, name, common | gone)
    report = {
        "category": [codes.NEUROPHYSIOLOGY],
        "code": codes.EEG_STUDY,
        "result": references,
        "conclusion": conclusion(result, session, visit_of_session(database, session.id)),
        "conclusionCode": [
            codes.concept(code)
            for code in (result.finding, result.doubt, result.new_slowing and "new_slowing")
            if code
        ],
    }
    transaction.revise("DiagnosticReport", session.uuid, "result", common | report)


def _add_visit(transaction: _Transaction, visit: Visit) -> None:
    common = {
        "subject": transaction.subject,
        **_meta(emulated=False, clock_trusted=visit.moment.trusted),
    }
    content = common | visit_resources.encounter(visit)
    encounter = transaction.revise("Encounter", visit.uuid, "visit", content)
    common |= {"encounter": encounter, "category": codes.category("exam")}
    content = common | visit_resources.assessment(visit)
    transaction.revise("Observation", visit.uuid, "assessment", content)
    if visit.outcome:
        content = common | visit_resources.outcome(visit.outcome)
        transaction.revise("Observation", visit.uuid, "outcome", content)


def _add_opinion(
    transaction: _Transaction, database: Database, session: sessions.SessionRow, opinion_id: int
) -> None:
    for opinion in list_opinions(database, session.id):
        if opinion.id == opinion_id:
            content = {
                "status": "final",
                "category": codes.category("procedure"),
                "code": codes.concept("opinion"),
                "subject": transaction.subject,
                "effectiveDateTime": opinion.recorded_at,
                "performer": [{"display": opinion.reviewer}],
                "valueCodeableConcept": codes.concept(f"reading_{opinion.reading}"),
                "focus": [
                    {
                        "type": "DiagnosticReport",
                        "identifier": record_identifier(session.uuid, "result").as_json(),
                    }
                ],
                **({"note": [{"text": opinion.comment}]} if opinion.comment else {}),
                **_meta(emulated=session.emulated, clock_trusted=opinion.clock_trusted),
            }
            transaction.create("Observation", record_identifier(opinion.uuid, "opinion"), content)


def _retracted(record: str, part: str) -> Resource:
    """Make a resource that says only that it was an error. With no revision, it is final."""
    document = ("DocumentReference", {"content": [{"attachment": {"title": "Retracted"}}]})
    kinds: dict[str, tuple[str, Resource]] = {
        "visit": ("Encounter", {"class": visit_resources.AMBULATORY}),
        "result": ("DiagnosticReport", {"code": codes.EEG_STUDY}),
        "report": document,
        "edf": document,
    }
    kind, needed = kinds.get(part, ("Observation", {"code": codes.concept("retracted")}))
    content = {"status": codes.RETRACTED, **needed}
    return _entry(kind, record_identifier(record, part), content, replaces=True)


def _add_score(transaction: _Transaction, database: Database, score_id: int) -> None:
    score, corrects = scores.current_version(database, score_id)
    content = {
        "status": "corrected" if corrects else "final",
        "category": codes.category("survey"),
        "code": codes.NIHSS if score.scale == "nihss" else codes.concept(score.scale),
        "subject": transaction.subject,
        "effectiveDateTime": score.recorded_at,
        "valueQuantity": codes.quantity(score.points, "{score}"),
        **_meta(emulated=False, clock_trusted=score.clock_trusted),
    }
    transaction.revise("Observation", score.uuid, score.scale, content)


def _add_attachment(
    transaction: _Transaction,
    database: Database,
    session: sessions.SessionRow,
    kind: str,
    language: str,
) -> None:
    if kind == "report":
        from strokebox.reporting.report import stored_report

        content_type = "text/html; charset=utf-8"
        # A site that does not upload the signal as EDF does not upload it inside the report.
        attached = database.value("SELECT attached FROM sessions WHERE id = ?", (session.id,))
        data = stored_report(
            database,
            session.id,
            language,
            transaction.patient_name,
            has_whole_eeg="edf" in msgspec.json.decode(attached),
        ).encode()
    else:
        content_type = "application/EDF"
        recording = without_authors_words(sessions.load_recording(database, session.id))
        data = annotated_edf(recording, transaction.patient_name)
    attachment = {
        "contentType": content_type,
        "title": f"{session.uuid}.{'html' if kind == 'report' else kind}",
        "size": len(data),
        "data": base64.b64encode(data).decode(),
    }
    report = {
        "type": "DiagnosticReport",
        "identifier": record_identifier(session.uuid, "result").as_json(),
    }
    content = {
        "status": "current",
        "docStatus": "preliminary",
        "type": codes.EEG_STUDY,
        "category": [codes.concept(kind)],
        "subject": transaction.subject,
        "content": [{"attachment": attachment}],
        "context": {"period": {"start": session.started_at}, "related": [report]},
        **_meta(emulated=session.emulated, clock_trusted=session.clock_trusted),
    }
    if kind == "report":
        transaction.revise("DocumentReference", session.uuid, kind, content)
    else:
        transaction.create("DocumentReference", record_identifier(session.uuid, kind), content)
