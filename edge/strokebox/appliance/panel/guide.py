"""A session on the panel, from opening the headset to reading the result."""

from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext
from dataclasses import replace
from functools import partial

from strokebox.acquisition.headsets.base import HeadsetError
from strokebox.acquisition.headsets.cyton import Cyton
from strokebox.acquisition.headsets.reconnecting import Reconnecting
from strokebox.appliance.panel import session_screens as screens
from strokebox.appliance.panel.box import Box
from strokebox.appliance.panel.controls import Button
from strokebox.appliance.panel.panel import Panel, SessionRequest
from strokebox.appliance.panel.patients import name_on_panel
from strokebox.appliance.panel.referral_screens import referral_screen, show_referral
from strokebox.appliance.panel.screen import Line, Screen
from strokebox.core.phases import EYES_CLOSED
from strokebox.reporting.referral import whom_to_call
from strokebox.reporting.rehabilitation import trend_line
from strokebox.reporting.wording import beside_clinical_facts
from strokebox.session.machine import Session
from strokebox.session.planning import plan_session
from strokebox.session.protocol_files import find_protocol
from strokebox.session.state import SessionState, Stage
from strokebox.store.database import LOW_DISK_MB, Database
from strokebox.store.patients import patient_by_id
from strokebox.store.progress import load_progress
from strokebox.store.sessions import require_session
from strokebox.store.visits import Visit, has_clinical_facts, list_visits

# A box that was left in the signal check must not run its battery flat.
_LONGEST_CHECK_S = 600
_CONFIRM_S = 5


def guide(box: Box, database: Database, request: SessionRequest) -> None:
    _, panel = box.translate, box.panel
    if (free_mb := database.free_mb()) < LOW_DISK_MB:
        left = _("{size} MB are free.").format(size=free_mb)
        if not panel.read(
            screens.message(
                _("Disk"), _("Disk nearly full"), left, _("This session may not be saved.")
            )
        ):
            return
    patient = patient_by_id(database, request.patient_id)
    with panel.about(name_on_panel(box, patient.id, patient.identifier)):
        again: SessionRequest | None = request
        while again and (state := _record(box, database, again)):
            box.upload_soon()
            is_urgent = bool(_referred(database, again) or (state.result and state.result.side))
            with panel.holding() if is_urgent else nullcontext():
                panel.read(*_closing_screens(box, database, again, state))
            again = _another_minute(box, again, state)
        if again and (visit := _referred(database, again)):
            show_referral(box, database, visit)


def _visit(database: Database, request: SessionRequest) -> Visit | None:
    """It may have been moved or deleted meanwhile."""
    visits = list_visits(database, request.patient_id)
    return next((visit for visit in visits if visit.id == request.visit_id), None)


def _referred(database: Database, request: SessionRequest) -> Visit | None:
    visit = _visit(database, request)
    return visit if visit and visit.refer == "now" else None


def _closing_screens(
    box: Box, database: Database, request: SessionRequest, state: SessionState
) -> list[Screen]:
    """What to do for the patient comes first, then what went wrong, then the result."""
    _, result, visit = box.translate, state.result, _referred(database, request)
    first = [*([referral_screen(box, visit)] if visit else []), *screens.mishap_screens(state, _)]
    if result is None:
        return first
    is_stored = state.session_id and not state.unsaved_because
    if visit or (
        is_stored and has_clinical_facts(database, require_session(database, state.session_id or 0))
    ):
        result = beside_clinical_facts(result)
    lead, *others = screens.result_screens(result, _)
    if result.side and not visit:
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
    _, minute = box.translate, replace(request, protocol=find_protocol("eyes-closed"))
    if state.result and state.result.borderline and not (state.unsaved_because or request.adds_to):
        wanted = _wants_minute(box, _("Borderline"), _("Add an eyes-closed minute?"))
        return replace(minute, adds_to=state.session_id) if wanted else None
    if _was_spoilt(state) and _wants_minute(
        box, _("Too noisy"), _("Repeat the eyes-closed minute?")
    ):
        return minute
    return None


@contextmanager
def _in_session(panel: Panel) -> Iterator[None]:
    panel.in_session = True
    try:
        yield
    finally:
        panel.in_session = False
        panel.light("ready")


def _record(box: Box, database: Database, request: SessionRequest) -> SessionState | None:
    """Return None if nothing was recorded."""
    _, panel = box.translate, box.panel
    while True:
        panel.show(screens.message(_("Headset"), _("Looking for headset"), mood="plain"))
        try:
            with _in_session(panel):
                return _run(box, database, request)
        except HeadsetError as error:
            panel.sound("fault")
            panel.forget_presses()
            if not panel.read(screens.fault_screen(error.fault, _("OK tries again."), _)):
                return None


def _run(box: Box, database: Database, request: SessionRequest) -> SessionState | None:
    panel, settings = box.panel, box.config.headset
    with closing(
        Reconnecting(partial(box.connect, request.protocol), box.clock, settings.reconnect_s)
    ) as headset:
        if (
            settings.impedance
            and isinstance(headset.device, Cyton)
            and not _check_impedance(box, headset.device)
        ):
            return None
        patient = patient_by_id(database, request.patient_id)
        plan = plan_session(
            database,
            box.config,
            patient,
            request.protocol,
            headset.info,
            visit=_visit(database, request),
            adds_to=request.adds_to,
        )
        with closing(Session(plan, headset, box.home.library(), database, box.clock)) as session:
            panel.forget_presses()
            _follow(box, session)
            state = session.state
            if state.stage == Stage.CANCELLED and state.session_id is None:
                return None
            panel.forget_presses()
            # The result goes up before the headset is closed, which takes a moment.
            panel.show(panel.reading_pages(_closing_screens(box, database, request, state)[0])[0])
            panel.sound(
                "refer"
                if _referred(database, request)
                else "finished"
                if state.stage == Stage.COMPLETE
                else "fault"
            )
            return state


def _follow(box: Box, session: Session) -> None:
    _, panel = box.translate, box.panel
    confirm_until_s, last_step, was_stopped = 0.0, None, False
    while (state := session.step()).running:
        confirming = box.clock.monotonic() < confirm_until_s
        panel.show(screens.stop_screen(_) if confirming else screens.live_screen(state, _))
        is_stopped = bool(state.fault and state.fault not in screens.PASSING_FAULTS)
        panel.light("fault" if is_stopped or state.unsaved_because else "recording")
        if is_stopped and not was_stopped:
            panel.sound("fault")
        elif state.stage == Stage.RECORDING and state.step != last_step:
            panel.sound(state.step.phase)
            last_step = state.step
        was_stopped, button = is_stopped, panel.wait(0)
        if state.stage == Stage.CHECK:
            if button == Button.OK:
                session.begin()
            elif button == Button.BACK or state.elapsed_s > _LONGEST_CHECK_S:
                session.cancel()
        elif button == Button.OK and confirming:
            session.cancel()
        elif button == Button.BACK:
            confirm_until_s = 0.0 if confirming else box.clock.monotonic() + _CONFIRM_S


def _check_impedance(box: Box, cyton: Cyton) -> bool:
    _, lines = box.translate, list[Line]()
    for site, kilohms in cyton.measure_impedance():
        lines.append(
            Line(f"{site}: {_('no contact') if kilohms is None else f'{kilohms:.0f} kOhm'}")
        )
        box.panel.show(
            Screen(title=_("Impedance"), lines=(lines[-1],), bar=len(lines) / len(cyton.info.sites))
        )
        box.panel.wait(0)
    return box.panel.read(Screen(title=_("Impedance"), lines=tuple(lines)))


def _trend_screens(
    box: Box, database: Database, request: SessionRequest, state: SessionState
) -> list[Screen]:
    if state.unsaved_because or not state.result:
        return []
    patient, target = (
        patient_by_id(database, request.patient_id),
        box.config.rehabilitation.sessions_per_week,
    )
    return [
        screens.trend_screen(
            trend_line(series.measures, box.translate), series.key.emulated, box.translate
        )
        for series in load_progress(database, patient, box.clock.now(), target).series[:1]
        if len(series.sessions) > 1 and series.sessions[-1].id == state.session_id
    ]


def _was_spoilt(state: SessionState) -> bool:
    result = state.result
    if result is None or all(step.phase != EYES_CLOSED for step in state.protocol.steps):
        return False
    return result.finding == "not_measurable" or result.quality.phase != EYES_CLOSED


def _wants_minute(box: Box, title: str, question: str) -> bool:
    _, screen = box.translate, Screen(title=title, lines=(Line(question),), mood="caution")
    return box.panel.choose(screen, [_("Yes"), _("No")]) == 0
