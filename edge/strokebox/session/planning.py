"""Turning a patient and a protocol's name into the plan of a session."""

from strokebox.analysis.options import Options
from strokebox.core.errors import InputError
from strokebox.core.phases import IMAGINE, Activity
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


def _feedback(
    database: Database, patient: Patient, protocol: Protocol, info: SignalInfo, *, is_at_home: bool
) -> LiveFeedback | None:
    """Prepare a session's live feedback, if it has any.

    At home all imagery has feedback, if the electrodes allow it, and goes on without if not.
    """
    phases = {step.phase for step in protocol.steps}
    is_imagery = any(Activity.of(phase).action == IMAGINE for phase in phases)
    if not (protocol.feedback or (is_at_home and is_imagery)):
        return None
    decoder = latest_decoder(database, patient.id, info, phases) if protocol.feedback else None
    try:
        return LiveFeedback(info, decoder)
    except InputError:
        if is_at_home:
            return None
        raise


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
    is_at_home: bool = False,
) -> Plan:
    """`protocol` must already have its sides."""
    if age_years is None and visit:
        age_years = visit.assessment.possible_age_years
    if adds_to is not None:
        check_addable(database, adds_to, patient.id, info)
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
        feedback=_feedback(database, patient, protocol, info, is_at_home=is_at_home),
        adds_to=adds_to,
    )
