"""The screens of a session, from the signal check to the result."""

import math
from collections.abc import Callable
from dataclasses import replace

from strokebox.acquisition.headsets.base import Fault
from strokebox.analysis.result import Result
from strokebox.analysis.signal.quality import Problem
from strokebox.appliance.panel.drawing.screen import Line, Mood, Screen
from strokebox.core.phases import PAUSE, REST, RESTING, is_own_movement
from strokebox.reporting.cues import cue_for, title_of
from strokebox.reporting.faults import describe_fault
from strokebox.reporting.language import retell
from strokebox.reporting.rehabilitation import describe_rehabilitation
from strokebox.reporting.wording import (
    Translate,
    advise,
    describe_artefact,
    name_problem,
    name_region,
    state_change,
    state_finding,
    state_grade,
    what_to_fix,
)
from strokebox.session.state import SessionState, Stage

# These must not hide the cue that the person is following.
PASSING_FAULTS = (Fault.LOSING_PACKETS, Fault.GARBLED, Fault.BATTERY_LOW, Fault.WRONG_RATE)
_FEEDBACK_STEPS = 20
_MOST_PAGES = 4
_MOST_BRIEF_SITES = 3


def emulated_badge(emulated: bool, _: Translate) -> str:
    return _("EMULATED") if emulated else ""


def message(title: str, headline: str, *sentences: str, mood: Mood = "caution") -> Screen:
    lines = (Line(headline, "headline"), *(Line(sentence) for sentence in sentences if sentence))
    return Screen(title=title, lines=lines, mood=mood)


def fault_screen(fault: Fault, next_step: str, _: Translate) -> Screen:
    return message(_("Headset"), *describe_fault(fault, _), next_step)


def stop_screen(_: Translate) -> Screen:
    question = message(_("Recording"), _("Stop the session?"), _("OK stops it."))
    return replace(question, buttons=(_("Go on"), "", _("OK")))


def trend_screen(line: str, emulated: bool, _: Translate) -> Screen:
    return Screen(title=_("Trend"), lines=(Line(line),), badge=emulated_badge(emulated, _))


def live_screen(state: SessionState, _: Translate, *, at_home: bool = False) -> Screen:
    is_checking = state.stage == Stage.CHECK
    screen = _check_screen(state, _) if is_checking else _cue_screen(state, _, is_large=at_home)
    screen = replace(screen, badge=emulated_badge(state.emulated, _))
    if state.fault is None:
        return screen
    what, remedy = describe_fault(state.fault, _)
    if state.fault in PASSING_FAULTS and state.stage == Stage.RECORDING:
        return replace(
            screen,
            lines=(screen.lines[0], Line(what, "hint")),
            title=_("Check headset"),
            mood="caution",
        )
    if state.fault in PASSING_FAULTS and state.electrodes:
        return replace(screen, lines=(Line(what), Line(remedy, "hint")), mood="caution")
    lines = (Line(what, "headline"), Line(remedy, "hint"))
    return replace(
        screen, lines=lines, picture="", electrodes=(), bar=None, feedback=None, mood="alert"
    )


def _artefact_lines(state: SessionState, _: Translate) -> tuple[Line, ...]:
    """Return a few words that fit any display, and the whole of it for those with room."""
    name, sites = next(iter(state.artefacts.items()))
    brief = {
        "tremor": _("Tremor. Hold the leads"),
        "pressure": _("Lift the head off"),
        "bridge": _("Wipe the gel between"),
        "contact": _("Reseat"),
        "sweat": _("Dry the sweat at"),
    }[name]
    whole = " ".join(describe_artefact(name, sites, _))
    return Line(f"{brief}: {' '.join(sites[:_MOST_BRIEF_SITES])}"), Line(whole, "hint")


def _check_screen(state: SessionState, _: Translate) -> Screen:
    screen = Screen(
        title=_("Electrodes"),
        corner="" if state.battery_pct is None else f"{state.battery_pct}%",
        electrodes=tuple(
            (site, problem == Problem.NONE) for site, problem in state.electrodes.items()
        ),
        side_names=(_("left"), _("right")),
        buttons=(_("Cancel"), "", _("Start")),
    )
    if not state.electrodes:
        return replace(
            screen, lines=(Line(_("Checking signal"), "headline"), Line(_("Keep still.")))
        )
    if state.worst_electrode is None and state.artefacts:
        return replace(screen, lines=_artefact_lines(state, _), electrodes=(), mood="caution")
    if state.worst_electrode is None:
        return replace(screen, lines=(Line(_("Contact is good.")), Line(_("Press OK."))))
    site = state.worst_electrode[0]
    problem = state.worst_electrode[1].name.lower()
    lines = (Line(f"{site}: {name_problem(problem, _)}"), Line(advise(problem, _), "hint"))
    return replace(screen, lines=lines, mood="caution")


def _cue_screen(state: SessionState, _: Translate, *, is_large: bool) -> Screen:
    step = state.step
    cue = cue_for(step, _)
    done = int(state.elapsed_s) / state.protocol.seconds
    has_disc = state.protocol.feedback or state.feedback is not None
    is_trying = has_disc and step.phase not in (REST, PAUSE)
    hint = _("Make the disc grow.") if is_trying else cue.hint
    # Such a hint names the arm, and a small display may have no room for it under the cue.
    names_arm = step.cue and is_own_movement(step.phase)
    title = cue.hint.removesuffix(".") if names_arm else title_of(state.protocol, _)
    if is_large:
        hint = ""  # it is spoken, which leaves the room to the picture
    worst = state.worst_electrode
    if worst and worst[1] >= Problem.MAINS:
        hint = f"{worst[0]}: {name_problem(worst[1].name.lower(), _)}"
    screen = Screen(
        title=_("Not saving!") if state.unsaved_because else title,
        corner="" if is_trying else str(math.ceil(step.onset_s + step.seconds - state.elapsed_s)),
        picture="" if len(cue.headline) > 26 and not is_trying else step.phase,
        lines=(Line(cue.headline, "headline"), *([Line(hint, "hint")] if hint else [])),
        bar=None if has_disc else done,
        feedback=round((state.feedback or 0) * _FEEDBACK_STEPS) / _FEEDBACK_STEPS
        if is_trying
        else None,
        buttons=(_("Pause") if is_large else _("Stop"), "", ""),
        mood="caution" if state.unsaved_because else "plain",
    )
    # A task needs its picture, and an electrode that is off is the worse fault.
    if state.artefacts and step.phase in RESTING and not (worst and worst[1] >= Problem.MAINS):
        lines = (screen.lines[0], *_artefact_lines(state, _))
        return replace(screen, picture="", bar=None, lines=lines, mood="caution")
    return screen


def within_four_pages(screens: list[Screen], pages_of: Callable[..., list[Screen]]) -> list[Screen]:
    """Keep as much of the screens as fits in four pages.

    The first always has its beginning shown. The report has whatever does not fit.
    """
    kept = screens[:1]
    while len(pages_of(*kept)) > _MOST_PAGES:
        kept = [replace(kept[0], lines=kept[0].lines[:-1])]
    for screen in screens[1:]:
        if len(pages_of(*kept, screen)) <= _MOST_PAGES:
            kept.append(screen)
        elif (
            screen.mood == "caution"
            and len(pages_of(*kept, first := replace(screen, lines=screen.lines[:1])))
            <= _MOST_PAGES
        ):
            kept.append(first)
    return kept


def mishap_screens(state: SessionState, _: Translate) -> list[Screen]:
    """What went wrong with a session, which comes before its result."""
    screens = []
    if state.unsaved_because:
        screens.append(
            message(_("Disk"), _("NOT saved"), _("Write the result down."), mood="alert")
        )
    if state.had_wrong_rate:
        screens.append(fault_screen(Fault.WRONG_RATE, "", _))
    if state.stage != Stage.COMPLETE and not state.hopeless:
        reason = (
            describe_fault(state.stopped_by, _)
            if state.stopped_by
            else [retell(state.stopped_because or "", _)]
        )
        screens.append(
            message(
                _("Session"),
                _("Stopped early"),
                *reason,
                "" if state.result else _("There is no result."),
            )
        )
    return screens


def result_screens(result: Result, _: Translate, earlier: str = "") -> list[Screen]:
    """The finding first. Each screen may take several pages on a small display.

    `earlier` says that the session before found something else. A whole baseline outranks it.
    """
    history = state_change(result, _) or earlier
    statement = state_finding(result, _)
    mood: Mood = "alert" if result.is_urgent else "caution"
    lead = (
        Line(statement.headline, "headline"),
        Line(statement.action),
        Line(statement.meaning),
        *([Line(name_region(result, _))] if result.focus[1] else []),
    )
    sections = [
        (_("Result"), lead),
        (_("To fix"), tuple(map(Line, what_to_fix(result.quality, _)))),
        (_("Earlier sessions"), (Line(history),) if history else ()),
        (_("Grades"), _grade_lines(result, _)),
        (_("Measures"), _measure_lines(result, _)),
    ]
    # A training session has no finding to lead with.
    training = (_("Training"), tuple(map(Line, describe_rehabilitation(result, _))))
    sections.insert(
        0 if result.finding == "no_reference" and not result.new_slowing else 1, training
    )
    badge = emulated_badge(result.provenance.emulated, _)
    return [
        Screen(
            title=title,
            lines=lines,
            mood=mood if lines is lead else "caution" if title == _("To fix") else "plain",
            badge=badge,
        )
        for title, lines in sections
        if lines
    ]


def _grade_lines(result: Result, _: Translate) -> tuple[Line, ...]:
    lines = [Line(state_grade(kind, grade, _)) for kind, grade in result.models.items()]
    if any(grade.evidence == "simulated" for grade in result.models.values()):
        lines.append(Line(_("Never tested on stroke patients.")))
    return (*lines, Line(_("A grade does not rule out a stroke."))) if lines else ()


def _measure_lines(result: Result, _: Translate) -> tuple[Line, ...]:
    if result.indices is None:
        return ()
    ranges = result.reference.ranges if result.reference else {}
    lines = [
        Line(_("Clean signal: {seconds} s").format(seconds=round(result.quality.clean_seconds)))
    ]
    for name, label, value in (
        ("side", _("Right-left"), result.indices.slowing_asymmetry),
        ("dar", "DAR", result.indices.dar),
    ):
        if name in ranges:
            limits = ranges[name]
            usual = _("ref.") + f" {limits.low:.2f}..{limits.high:.2f}"
            lines.append(Line(f"{label} {limits.value:.2f} ({usual})"))
        elif value is not None and name != "side":
            lines.append(Line(f"{label} {value:.2f}"))
    if result.reference and result.reference.borrowed:
        lines.append(Line(_("The reference is from other hardware.")))
    return (*lines, Line(_("Research device only.")))
