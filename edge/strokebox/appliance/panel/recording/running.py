"""Running one session on the panel, from opening the headset to its last sample."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import partial

from strokebox.acquisition.headsets.base import HeadsetError
from strokebox.acquisition.headsets.cyton import Cyton
from strokebox.acquisition.headsets.reconnecting import Reconnecting
from strokebox.appliance.panel.bedside.patients import name_on_panel
from strokebox.appliance.panel.box import Box
from strokebox.appliance.panel.drawing import session_screens as screens
from strokebox.appliance.panel.drawing.screen import Line, Screen
from strokebox.appliance.panel.hardware.controls import Button
from strokebox.appliance.panel.panel import SessionRequest
from strokebox.reporting.cues import spoken_cue
from strokebox.session.machine import Session
from strokebox.session.planning import plan_session
from strokebox.session.state import SessionState, Stage
from strokebox.store.database import Database
from strokebox.store.patients import Patient, patient_by_id
from strokebox.store.visits import Visit, find_visit

# A box that was left in the signal check must not run its battery flat.
LONGEST_CHECK_S = 600
_CONFIRM_S = 5


def visit_of(database: Database, request: SessionRequest) -> Visit | None:
    """Return the request's visit, or None if there is none or it has been deleted meanwhile."""
    return find_visit(database, request.visit_id)


def patient_of(database: Database, request: SessionRequest) -> Patient:
    """Return the patient whose session this now is.

    A visit that is moved to its right patient takes the session along.
    """
    visit = visit_of(database, request)
    return patient_by_id(database, visit.patient_id if visit else request.patient_id)


def _name_patient(box: Box, database: Database, request: SessionRequest) -> None:
    if visit := visit_of(database, request):
        box.panel.patient = name_on_panel(box, visit.patient_id, visit.patient)


def record(
    box: Box, database: Database, request: SessionRequest, announce: Callable[[SessionState], None]
) -> SessionState | None:
    """Return None if nothing was recorded.

    `announce` is given the end before the headset is closed, which takes a moment.
    """
    _ = box.translate
    panel = box.panel
    while True:
        try:
            with panel.busy():
                panel.show(screens.message(_("Headset"), _("Looking for headset"), mood="plain"))
                return _run(box, database, request, announce)
        except HeadsetError as error:
            panel.sound("fault")
            panel.forget_presses()
            if not panel.read(screens.fault_screen(error.fault, _("OK tries again."), _)):
                return None


@contextmanager
def open_session(box: Box, database: Database, request: SessionRequest) -> Iterator[Session | None]:
    """Open the headset, or raise `HeadsetError`. It yields None if the user goes back."""
    settings = box.config.headset
    with closing(
        Reconnecting(partial(box.connect, request.protocol), box.clock, settings.reconnect_s)
    ) as headset:
        wants_impedance = settings.impedance and not request.day_id
        if (
            wants_impedance
            and isinstance(headset.device, Cyton)
            and not _check_impedance(box, headset.device)
        ):
            yield None
            return
        plan = plan_session(
            database,
            box.config,
            patient_of(database, request),
            request.protocol,
            headset.info,
            visit=visit_of(database, request),
            adds_to=request.adds_to,
            is_at_home=request.day_id is not None,
        )
        plan = replace(plan, day_id=request.day_id, exercise=request.exercise)
        with closing(Session(plan, headset, box.home.library(), database, box.clock)) as session:
            yield session


def _run(
    box: Box, database: Database, request: SessionRequest, announce: Callable[[SessionState], None]
) -> SessionState | None:
    with open_session(box, database, request) as session:
        if session is None:
            return None
        box.panel.forget_presses()
        _follow(box, database, request, session)
        state = session.state
        if state.stage == Stage.CANCELLED and state.session_id is None:
            return None
        announce(state)
        return state


def _follow(box: Box, database: Database, request: SessionRequest, session: Session) -> None:
    _ = box.translate
    panel = box.panel
    confirm_until_s = 0.0
    before = session.state
    while (state := session.step()).running:
        if before.stage == Stage.CHECK:
            _name_patient(box, database, request)
        confirming = box.clock.monotonic() < confirm_until_s
        panel.show(screens.stop_screen(_) if confirming else screens.live_screen(state, _))
        give_signals(box, state, before)
        before = state
        button = panel.wait(0)
        if state.stage == Stage.CHECK:
            if button == Button.BACK or state.elapsed_s > LONGEST_CHECK_S:
                session.cancel()
            elif button == Button.OK:
                session.begin()
        elif button == Button.OK and confirming:
            session.cancel()
        elif button == Button.BACK:
            confirm_until_s = 0.0 if confirming else box.clock.monotonic() + _CONFIRM_S


def _is_stopped(state: SessionState) -> bool:
    return bool(state.fault and state.fault not in screens.PASSING_FAULTS)


def give_signals(box: Box, state: SessionState, before: SessionState) -> None:
    """Work the light, the tones, the spoken cues and any hand trainer."""
    _ = box.translate
    panel = box.panel
    if panel.trainer:
        panel.trainer.follow(state)
    panel.light("fault" if _is_stopped(state) or state.unsaved_because else "recording")
    if _is_stopped(state) and not _is_stopped(before):
        panel.sound("fault")
        panel.say(_("Check headset"))
    elif state.stage == Stage.RECORDING and (before.stage, before.step) != (
        state.stage,
        state.step,
    ):
        panel.sound(state.step.phase)
        panel.say(spoken_cue(state.protocol, state.step, _))


def _check_impedance(box: Box, cyton: Cyton) -> bool:
    _ = box.translate
    lines = list[Line]()
    for site, kilohms in cyton.measure_impedance():
        reading = _("no contact") if kilohms is None else f"{kilohms:.0f} kOhm"
        lines.append(Line(f"{site}: {reading}"))
        box.panel.show(
            Screen(title=_("Impedance"), lines=(lines[-1],), bar=len(lines) / len(cyton.info.sites))
        )
        box.panel.wait(0)
    return box.panel.read(Screen(title=_("Impedance"), lines=tuple(lines)))
