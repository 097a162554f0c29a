"""Turning a patient and a protocol's name into the plan of a session."""

from strokebox.analysis.options import Options
from strokebox.core.protocol import Protocol
from strokebox.core.recording import SignalInfo
from strokebox.core.sides import BodySide
from strokebox.session.feedback import LiveFeedback
from strokebox.session.machine import Plan
from strokebox.session.second_look import check_addable
from strokebox.site.config import Config
from strokebox.store.database import Database
from strokebox.store.patients import Patient
from strokebox.store.progress import latest_decoder
from strokebox.store.visits import Visit


def plan_session(
    database: Database,
    config: Config,
    patient: Patient,
    protocol: Protocol,
    info: SignalInfo,
    *,
    affected: BodySide | None = None,
    visit: Visit | None = None,
    adds_to: int | None = None,
    age_years: float | None = None,
) -> Plan:
    """`protocol` must already have its sides."""
    feedback = None
    if age_years is None and visit:
        age_years = visit.assessment.possible_age_years
    if adds_to is not None:
        check_addable(database, adds_to, patient.id, info)
    if protocol.feedback:
        phases = {step.phase for step in protocol.steps}
        feedback = LiveFeedback(info, latest_decoder(database, patient.id, info, phases))
    return Plan(
        patient_id=patient.id,
        protocol=protocol,
        options=Options(
            affected=affected or patient.affected,
            decoder=config.rehabilitation.decoder,
            age_years=age_years,
        ),
        visit_id=visit.id if visit else None,
        attach=config.sync.attach,
        feedback=feedback,
        adds_to=adds_to,
    )
