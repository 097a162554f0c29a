"""Running one bout on the panel, with the headset or without it."""

from collections.abc import Callable
from dataclasses import replace
from enum import Enum, auto

from strokebox.acquisition.headsets.base import HeadsetError
from strokebox.appliance.panel.box import Box
from strokebox.appliance.panel.drawing.screen import Line, Screen
from strokebox.appliance.panel.drawing.session_screens import message
from strokebox.appliance.panel.hardware.controls import Button
from strokebox.appliance.panel.home.coach import Coach
from strokebox.appliance.panel.panel import SessionRequest
from strokebox.appliance.panel.recording.running import LONGEST_CHECK_S, give_signals, open_session
from strokebox.core.errors import InputError
from strokebox.core.phases import PAUSE
from strokebox.core.protocol import Protocol
from strokebox.reporting.faults import describe_fault
from strokebox.session.cueing import CuedSession
from strokebox.session.machine import Session
from strokebox.session.state import SessionState, Stage
from strokebox.store.database import Database

_TRIES = 6  # to find the headset, before the day goes on without it
_TRY_EVERY_S = 5.0
_OFFER_EVERY_S = 20  # of going on without it, while the electrodes will not sit
_OFFER_FOR_S = 4
_LOOK_EVERY_S = 1.0  # for a change that a phone has made


class Ending(Enum):
    DONE = auto()
    PAUSED = auto()
    NO_HEADSET = auto()
    OUTDATED = auto()  # the programme or the weak arm was changed, or an alarm was raised


def _seat(box: Box, session: Session, coach: Coach) -> Ending | None:
    """Check the electrodes, and begin as soon as they sit. Return why not, if it did not."""
    _ = box.translate
    panel = box.panel
    before = session.state
    buttons = (_("Pause"), _("Skip"), _("Start"))
    words = (Line(_("OK: start anyway")), Line(_("Next: no headset")))
    offer = Screen(title=_("Electrodes"), lines=words, buttons=buttons)
    panel.forget_presses()
    while (state := session.step()).running:
        is_offered = (state.elapsed_s + _OFFER_FOR_S) % _OFFER_EVERY_S < _OFFER_FOR_S
        if is_offered and panel.screen.lines != offer.lines:
            panel.say(offer.aloud_after(panel.screen))
        panel.show(offer if is_offered else replace(coach.screen(state), buttons=buttons))
        give_signals(box, state, before)
        before = state
        button = panel.wait(0)
        if button in (Button.BACK, Button.NEXT) or state.elapsed_s > LONGEST_CHECK_S:
            session.cancel()
            return Ending.NO_HEADSET if button == Button.NEXT else Ending.PAUSED
        if button == Button.OK or state.seated:
            return None
    return Ending.NO_HEADSET


def _follow(
    box: Box, session: Session | CuedSession, coach: Coach, is_outdated: Callable[[], bool]
) -> Ending:
    panel = box.panel
    before = replace(session.state, stage=Stage.CHECK)
    ending = Ending.DONE
    looked_s = box.clock.monotonic()
    coach.follow(before)  # presses made until now are no repetitions
    try:
        while (state := session.step()).running:
            if before.stage == Stage.CHECK and state.step.phase == PAUSE:
                panel.sound(PAUSE)
                panel.say(coach.introduction())
                before = state
            coach.follow(state)
            panel.show(coach.screen(state))
            if coach.is_done(state):
                session.complete()
                break
            give_signals(box, state, before)
            before = state
            if panel.wait(0) == Button.BACK:
                ending = Ending.PAUSED
            elif box.clock.monotonic() - looked_s >= _LOOK_EVERY_S:
                looked_s = box.clock.monotonic()
                ending = Ending.OUTDATED if is_outdated() else ending
            if ending != Ending.DONE:
                with coach.hurrying():  # Back may be on the way to asking for help
                    session.cancel()
    finally:  # a shutdown keeps what was done too
        coach.follow(session.state)
        coach.save(waits=False)
    return Ending.NO_HEADSET if session.state.stage == Stage.INTERRUPTED else ending


def without_headset(
    box: Box, protocol: Protocol, coach: Coach, is_outdated: Callable[[], bool]
) -> Ending:
    with box.panel.busy():
        return _follow(box, CuedSession(protocol, box.clock), coach, is_outdated)


def _wait_for_headset(box: Box, trouble: str, share_tried: float) -> Ending | None:
    """Say what is wrong for a moment. Return None to look for the headset again."""
    _ = box.translate
    panel = box.panel
    lines = (Line(_("No headset"), "headline"), Line(trouble, "hint"), Line(_("OK: go on without")))
    buttons = (_("Pause"), "", _("Go on"))
    screen = Screen(
        title=_("Headset"), lines=lines, buttons=buttons, bar=share_tried, mood="caution"
    )
    if panel.screen.title != screen.title or panel.screen.mood != screen.mood:
        panel.forget_presses()
        panel.sound("fault")
        panel.say(screen.aloud_after(panel.screen))
    panel.show(screen)
    if button := panel.press_within(_TRY_EVERY_S):
        return Ending.PAUSED if button == Button.BACK else Ending.NO_HEADSET
    return None


def with_headset(
    box: Box,
    database: Database,
    request: SessionRequest,
    coach: Coach,
    is_outdated: Callable[[], bool],
    *,
    is_seated: bool,
) -> tuple[Ending, SessionState | None]:
    """Return how it ended, and the last state of its session, if one was begun."""
    _ = box.translate
    panel = box.panel
    with panel.busy():
        if not is_seated:
            panel.show(message(_("Headset"), _("Looking for headset"), mood="plain"))
        for tried in range(_TRIES):
            try:
                with open_session(box, database, request) as session:
                    if session is None:
                        return Ending.PAUSED, None
                    if (tried or not is_seated) and (ending := _seat(box, session, coach)):
                        return ending, None
                    session.begin()
                    return _follow(box, session, coach, is_outdated), session.state
            except HeadsetError as error:
                trouble = describe_fault(error.fault, _)[1]
            except InputError:  # the headset's settings are in doubt
                trouble = _("Check the settings")
            if ending := _wait_for_headset(box, trouble, tried / _TRIES):
                return ending, None
    return Ending.NO_HEADSET, None
