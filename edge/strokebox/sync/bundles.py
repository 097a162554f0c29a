"""An outbox entry as a FHIR transaction that can be repeated without harm."""

import base64
import uuid

from strokebox.acquisition.files.edf_export import encode_edf
from strokebox.core.version import __version__
from strokebox.site.config import Config
from strokebox.store import scores, sessions
from strokebox.store.corrections import PARTS_PER_UPLOAD, list_corrections
from strokebox.store.database import Database
from strokebox.store.opinions import list_opinions
from strokebox.store.outbox import Entry
from strokebox.store.patients import patient_by_id
from strokebox.store.visits import Visit, require_visit, visit_of_session
from strokebox.sync import codes, visit_resources
from strokebox.sync.codes import Resource
from strokebox.sync.identity import Identifier, patient_identifiers, record_identifier
from strokebox.sync.observations import conclusion, observations


class _Transaction:
    def __init__(self, patient: list[Identifier]) -> None:
        self.entries: list[Resource] = []
        self.patient_name = patient[0].value
        self.subject = self.add(
            "Patient", patient[0], {"identifier": [known.as_json() for known in patient]}
        )

    def add(
        self, kind: str, identifier: Identifier, content: Resource, *, corrects: bool = False
    ) -> Resource:
        """Return a reference to it. Only a correction may replace what the server already has."""
        query = identifier.as_query()
        address = uuid.uuid5(uuid.NAMESPACE_URL, f"{kind}?{query}").urn
        request = (
            {"method": "PUT", "url": f"{kind}?{query}"}
            if corrects
            else {"method": "POST", "url": kind, "ifNoneExist": query}
        )
        resource = {"resourceType": kind, "identifier": [identifier.as_json()], **content}
        self.entries.append({"fullUrl": address, "resource": resource, "request": request})
        return {"reference": address}


def _tags(*, emulated: bool, clock_trusted: bool) -> Resource:
    applies = {"emulated": emulated, "unverified_time": not clock_trusted}
    tags = [tag for tag in applies if applies[tag]]
    return {"meta": {"tag": [codes.coding(tag) for tag in tags]}} if tags else {}


def build_bundle(database: Database, entry: Entry, config: Config, site_key: str) -> Resource:
    patient = patient_by_id(database, entry.patient)
    transaction = _Transaction(patient_identifiers(database, patient, config.sync, site_key))
    if entry.visit is not None:
        _add_visit(transaction, require_visit(database, entry.visit))
    elif entry.correction is not None:
        for correction in list_corrections(database, entry.patient):
            if correction.id == entry.correction:
                _add_retraction(transaction, correction.retracted[entry.part :][:PARTS_PER_UPLOAD])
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
    return {"resourceType": "Bundle", "type": "transaction", "entry": transaction.entries}


def _add_result(
    transaction: _Transaction, database: Database, session: sessions.SessionRow
) -> None:
    *earlier, result = sessions.load_results(database, session.id)
    device = transaction.add(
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
    common |= _tags(emulated=session.emulated, clock_trusted=session.clock_trusted)
    references = [
        transaction.add(
            "Observation",
            record_identifier(session.uuid, name),
            {**common, "category": codes.category("procedure"), "device": device, **content},
            corrects=bool(earlier),
        )
        for name, content in observations(result).items()
    ]
    report = {
        "category": [codes.NEUROPHYSIOLOGY],
        "code": codes.EEG_STUDY,
        "result": references,
        "conclusion": conclusion(result, visit_of_session(database, session.id)),
        "conclusionCode": [
            codes.concept(code)
            for code in (result.finding, result.doubt, result.new_slowing and "new_slowing")
            if code
        ],
    }
    transaction.add(
        "DiagnosticReport",
        record_identifier(session.uuid, "result"),
        {**common, **report},
        corrects=bool(earlier),
    )


def _add_visit(transaction: _Transaction, visit: Visit) -> None:
    """It is always put, as it may be added to after its first upload."""
    common = {
        "subject": transaction.subject,
        **_tags(emulated=False, clock_trusted=visit.moment.trusted),
    }
    content = common | visit_resources.encounter(visit)
    encounter = transaction.add(
        "Encounter", record_identifier(visit.uuid, "visit"), content, corrects=True
    )
    content = (
        common
        | visit_resources.assessment(visit)
        | {"encounter": encounter, "category": codes.category("exam")}
    )
    transaction.add(
        "Observation", record_identifier(visit.uuid, "assessment"), content, corrects=True
    )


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
                **_tags(emulated=session.emulated, clock_trusted=opinion.clock_trusted),
            }
            transaction.add("Observation", record_identifier(opinion.uuid, "opinion"), content)


def _add_retraction(transaction: _Transaction, parts: list[tuple[str, str]]) -> None:
    """Each part is replaced by one that holds nothing, and says that it was an error."""
    code = codes.concept("retracted")
    document = ("DocumentReference", {"content": [{"attachment": {"title": "Retracted"}}]})
    kinds: dict[str, tuple[str, Resource]] = {
        "visit": ("Encounter", {"class": visit_resources.AMBULATORY}),
        "result": ("DiagnosticReport", {"code": codes.EEG_STUDY}),
        "report": document,
        "edf": document,
    }
    for key, name in parts:
        kind, needed = kinds.get(name, ("Observation", {"code": code}))
        content = {"status": "entered-in-error", "subject": transaction.subject, **needed}
        transaction.add(kind, record_identifier(key, name), content, corrects=True)


def _add_score(transaction: _Transaction, database: Database, score_id: int) -> None:
    score, corrects = scores.current_version(database, score_id)
    content = {
        "status": "corrected" if corrects else "final",
        "category": codes.category("survey"),
        "code": codes.NIHSS if score.scale == "nihss" else codes.concept(score.scale),
        "subject": transaction.subject,
        "effectiveDateTime": score.recorded_at,
        "valueQuantity": codes.quantity(score.points, "{score}"),
        **_tags(emulated=False, clock_trusted=score.clock_trusted),
    }
    transaction.add(
        "Observation", record_identifier(score.uuid, score.scale), content, corrects=corrects
    )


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
        data = stored_report(database, session.id, language, transaction.patient_name).encode()
    else:
        content_type = "application/EDF"
        data = encode_edf(sessions.load_recording(database, session.id), transaction.patient_name)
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
        **_tags(emulated=session.emulated, clock_trusted=session.clock_trusted),
    }
    corrects = kind == "report" and len(sessions.load_results(database, session.id)) > 1
    transaction.add(
        "DocumentReference", record_identifier(session.uuid, kind), content, corrects=corrects
    )
