"""Turning a patient and a protocol's name into the plan of a session."""

from strokebox.analysis.options import Options
from strokebox.core.protocol import Protocol
from strokebox.core.recording import SignalInfo
from strokebox.core.sides import BodySide
from strokebox.core.signs import Signs
from strokebox.session.feedback import LiveFeedback
from strokebox.session.machine import Plan
from strokebox.site.config import Config
from strokebox.store.database import Database
from strokebox.store.patients import Patient
from strokebox.store.progress import latest_decoder


def plan_session(
    database: Database,
    config: Config,
    patient: Patient,
    protocol: Protocol,
    info: SignalInfo,
    *,
    affected: BodySide | None = None,
    signs: Signs | None = None,
) -> Plan:
    """`protocol` must already have its sides."""
    feedback = None
    if protocol.feedback:
        phases = {step.phase for step in protocol.steps}
        feedback = LiveFeedback(info, latest_decoder(database, patient.id, info, phases))
    return Plan(
        patient_id=patient.id,
        protocol=protocol,
        options=Options(
            affected=affected or patient.affected, decoder=config.rehabilitation.decoder
        ),
        signs=signs,
        attach=config.sync.attach,
        feedback=feedback,
    )
