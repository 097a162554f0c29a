"""A session on the panel, and reading its result."""

from contextlib import nullcontext
from dataclasses import replace
from functools import partial

from strokebox.appliance.panel.bedside.following import showing_session
from strokebox.appliance.panel.bedside.measurements import VisitFacts
from strokebox.appliance.panel.bedside.patients import name_on_panel
from strokebox.appliance.panel.bedside.referral_screens import referral_screen, show_referral
from strokebox.appliance.panel.box import Box
from strokebox.appliance.panel.drawing import session_screens as screens
from strokebox.appliance.panel.drawing.screen import Line, Screen
from strokebox.appliance.panel.panel import SessionRequest
from strokebox.appliance.panel.recording.alarm import follow_alarm
from strokebox.appliance.panel.recording.running import patient_of, record, visit_of
from strokebox.core.phases import EYES_CLOSED
from strokebox.reporting.earlier import mention_earlier
from strokebox.reporting.referral import whom_to_call
from strokebox.reporting.rehabilitation import trend_line
from strokebox.reporting.wording import beside_clinical_facts
from strokebox.session.protocol_files import find_protocol
from strokebox.session.state import SessionState, Stage
from strokebox.store.database import LOW_DISK_MB, Database
from strokebox.store.earlier import changed_finding
from strokebox.store.progress import load_series
from strokebox.store.scores import has_clinical_facts
from strokebox.store.sessions import latest_result, require_session
from strokebox.store.visits import Visit


def guide(box: Box, database: Database, request: SessionRequest) -> None:
    _ = box.translate
    panel = box.panel
    if (free_mb := database.free_mb()) < LOW_DISK_MB:
        left = _("{size} MB are free.").format(size=free_mb)
        if not panel.read(
            screens.message(
                _("Disk"), _("Disk nearly full"), left, _("This session may not be saved.")
            )
        ):
            return
    patient = patient_of(database, request)
    with panel.about(name_on_panel(box, patient.id, patient.identifier)):
        again: SessionRequest | None = request
        while again and (
            state := record(box, database, again, partial(_announce, box, database, again))
        ):
            box.upload_soon()
            again = _after_session(box, database, again, state)
        if again and (visit := _referred(database, again)):
            show_referral(box, database, visit)


def _after_session(
    box: Box, database: Database, request: SessionRequest, state: SessionState
) -> SessionRequest | None:
    """Show the result, and return the session that is wanted next, if any."""
    has_alarm = False
    with showing_session(box, database, None if state.unsaved_because else state.session_id):
        _read_result(box, database, request, state)
        state = _settle_doubt(box, database, request, state)
        if not (state.result and state.result.new_slowing) or _referred(database, request):
            return _another_minute(box, request, state)
        has_alarm = True
    if has_alarm:
        return follow_alarm(box, database, request, state)
    if visit := _referred(database, request):  # it may have been on the screen, and unread
        show_referral(box, database, visit)
    return None


def _read_result(
    box: Box, database: Database, request: SessionRequest, state: SessionState
) -> None:
    is_urgent = _referred(database, request) or (state.result and state.result.is_urgent)
    with box.panel.holding() if is_urgent else nullcontext():
        box.panel.read(*_closing_screens(box, database, request, state))


def _settle_doubt(
    box: Box, database: Database, request: SessionRequest, state: SessionState
) -> SessionState:
    """Ask about head surgery if the finding hangs on it, and show what the answer makes of it."""
    is_in_doubt = state.result and state.result.doubt == "unequal_sides"
    visit = visit_of(database, request)
    if not (is_in_doubt and visit and state.session_id) or state.unsaved_because:
        return state
    if visit.assessment.head_surgery is None:
        VisitFacts(box, database, visit.id).ask_head_surgery()
        box.upload_soon()
    result = latest_result(database, state.session_id)
    if result and not result.doubt:
        state = replace(state, result=result)
        _read_result(box, database, request, state)
    return state


def _announce(box: Box, database: Database, request: SessionRequest, state: SessionState) -> None:
    _ = box.translate
    panel = box.panel
    panel.forget_presses()
    panel.show(panel.reading_pages(_closing_screens(box, database, request, state)[0])[0])
    if _referred(database, request) or (state.result and state.result.new_slowing):
        panel.sound("refer")
    else:
        panel.sound("finished" if state.stage == Stage.COMPLETE else "fault")
    panel.say(_("The recording has ended."))


def _referred(database: Database, request: SessionRequest) -> Visit | None:
    visit = visit_of(database, request)
    return visit if visit and visit.refer_for_signs else None


def _closing_screens(
    box: Box, database: Database, request: SessionRequest, state: SessionState
) -> list[Screen]:
    """Return the screens that end a session.

    What to do for the patient comes first, then what went wrong, then the result.
    """
    _ = box.translate
    result = state.result
    visit = _referred(database, request)
    first = [*([referral_screen(box, visit)] if visit else []), *screens.mishap_screens(state, _)]
    if result is None:
        return first
    is_stored = state.session_id and not state.unsaved_because
    session = require_session(database, state.session_id or 0) if is_stored else None
    if visit or (session and has_clinical_facts(database, session)):
        result = beside_clinical_facts(result)
    earlier = mention_earlier(changed_finding(database, session), _) if session else ""
    lead, *others = screens.result_screens(result, _, earlier)
    if result.is_urgent and not visit:
        lead = replace(
            lead, lines=(*lead.lines, *map(Line, whom_to_call(box.config.referral, _)[:1]))
        )
    return first + screens.within_four_pages(
        [lead, *_trend_screens(box, database, request, state), *others]
        if result.is_training
        else [lead, *others, *_trend_screens(box, database, request, state)],
        box.panel.pages,
    )


def _another_minute(
    box: Box, request: SessionRequest, state: SessionState
) -> SessionRequest | None:
    _ = box.translate
    minute = replace(request, protocol=find_protocol("eyes-closed"))
    if (
        state.result
        and state.result.needs_longer
        and not (state.unsaved_because or request.adds_to)
    ):
        wanted = _wants_minute(box, _("Borderline"), _("Add an eyes-closed minute?"))
        return replace(minute, adds_to=state.session_id) if wanted else None
    if _was_spoilt(state) and _wants_minute(
        box, _("Too noisy"), _("Repeat the eyes-closed minute?")
    ):
        return minute
    return None


def _trend_screens(
    box: Box, database: Database, request: SessionRequest, state: SessionState
) -> list[Screen]:
    if state.unsaved_because or not state.result or state.result.new_slowing:
        return []
    return [
        screens.trend_screen(
            trend_line(series.measures, box.translate), series.key.emulated, box.translate
        )
        for series in load_series(database, patient_of(database, request))[:1]
        if len(series.sessions) > 1 and series.sessions[-1].id == state.session_id
    ]


def _was_spoilt(state: SessionState) -> bool:
    result = state.result
    if result is None or all(step.phase != EYES_CLOSED for step in state.protocol.steps):
        return False
    return result.finding == "not_measurable" or result.quality.phase != EYES_CLOSED


def _wants_minute(box: Box, title: str, question: str) -> bool:
    _ = box.translate
    screen = Screen(title=title, lines=(Line(question),), mood="caution")
    return box.panel.choose(screen, [_("Yes"), _("No")]) == 0
