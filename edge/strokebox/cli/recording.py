"""`record` and `demo`."""

import signal
import sys
from argparse import Namespace
from collections.abc import Callable
from contextlib import closing
from functools import partial

from strokebox.acquisition.headsets.base import Headset
from strokebox.acquisition.headsets.cyton import Cyton
from strokebox.acquisition.headsets.discovery import open_headset
from strokebox.acquisition.headsets.emulated import open_emulated
from strokebox.acquisition.headsets.reconnecting import Reconnecting
from strokebox.appliance.panel.drawing.screen import Screen, paginate
from strokebox.appliance.panel.drawing.session_screens import live_screen, result_screens
from strokebox.appliance.panel.hardware.display import renderer_for
from strokebox.cli.headsets import headset_settings, simulated_person
from strokebox.cli.output import complain, save_output, say, say_json
from strokebox.cli.progress import TerminalView
from strokebox.cli.storage import open_database, warn_of_lookalike
from strokebox.cli.terminal import print_result
from strokebox.core.clock import Clock
from strokebox.core.disk import write_whole
from strokebox.core.errors import DeviceError
from strokebox.core.protocol import Protocol
from strokebox.reporting.language import translator
from strokebox.reporting.referral import referral_lines
from strokebox.reporting.report import stored_report
from strokebox.reporting.wording import beside_clinical_facts
from strokebox.session.machine import Session
from strokebox.session.planning import plan_session
from strokebox.session.protocol_files import find_protocol
from strokebox.session.state import SessionState, Stage
from strokebox.site.exports import describe_result
from strokebox.site.home import Home
from strokebox.store.database import LOW_DISK_MB, Database
from strokebox.store.earlier import changed_finding
from strokebox.store.patients import ensure_patient, find_patient
from strokebox.store.scores import has_clinical_facts
from strokebox.store.sessions import require_session
from strokebox.store.visits import (
    begin_visit,
    open_visit,
    require_visit,
    visit_of_session,
)

# With no one there to fix an electrode, the session goes ahead and the result names it.
_CHECK_PATIENCE_S = 30


def record(arguments: Namespace) -> int:
    home = Home.from_environment()
    clock = home.clock()
    settings = headset_settings(home.config(), arguments)
    with open_database(home) as database:
        protocol = _choose_protocol(home, database, arguments)
        with closing(
            Reconnecting(partial(open_headset, settings, clock), clock, settings.reconnect_s)
        ) as headset:
            if (
                settings.impedance
                and not arguments.skip_check
                and isinstance(headset.device, Cyton)
            ):
                for site, kilohms in headset.device.measure_impedance():
                    complain(
                        f"{site}: no contact" if kilohms is None else f"{site}: {kilohms:g} kOhm"
                    )
            state = _run(
                home, database, arguments, protocol, headset, check=not arguments.skip_check
            )
        status = _conclude(database, state, arguments)
        if arguments.report and state.result and state.session_id:
            save_output(
                arguments.report,
                stored_report(database, state.session_id, home.config().language).encode(),
            )
    return status


def demo(arguments: Namespace) -> int:
    home = Home.from_environment()
    config = home.config()
    screens = dict[str, Screen]()
    translate = translator(config.language)
    folder = arguments.out or home.path / "demo"

    def keep_screen(state: SessionState) -> None:
        if state.stage == Stage.CHECK:
            screens["electrodes"] = live_screen(state, translate)
        elif state.running and state.elapsed_s < state.step.onset_s + state.step.seconds / 2:
            screens[state.step.phase] = live_screen(state, translate)

    with open_database(home) as database:
        protocol = _choose_protocol(home, database, arguments)
        emulated = open_emulated(
            arguments.headset,
            simulated_person(arguments),
            protocol.annotations(),
            Clock(),
            arguments.speed,
        )
        with closing(emulated) as headset:
            state = _run(
                home, database, arguments, protocol, headset, check=True, also_show=keep_screen
            )
        status = _conclude(database, state, arguments)
        if not (state.result and state.session_id):
            return status
        write_whole(
            folder / "report.html",
            stored_report(database, state.session_id, config.language).encode(),
        )
    renderer = renderer_for(config.display)
    screens |= {
        f"result-{number}": screen
        for number, screen in enumerate(result_screens(state.result, translate), 1)
    }
    pages = [page for screen in screens.values() for page in paginate(screen, renderer)]
    for earlier in folder.glob("lcd-[0-9][0-9].png"):
        earlier.unlink()
    for number, page in enumerate(pages, 1):
        renderer.draw(page).save(folder / f"lcd-{number:02}.png")
    tell = complain if arguments.json else print
    tell(f"\nReport:       {folder / 'report.html'}\nLCD pictures: {folder}/lcd-*.png")
    return status


def _choose_protocol(home: Home, database: Database, arguments: Namespace) -> Protocol:
    known = find_patient(database, arguments.patient)
    affected = arguments.affected or (known.affected if known else None)
    return find_protocol(arguments.protocol, home.protocols).for_side(affected)


def _run(
    home: Home,
    database: Database,
    arguments: Namespace,
    protocol: Protocol,
    headset: Headset,
    *,
    check: bool,
    also_show: Callable[[SessionState], None] | None = None,
) -> SessionState:
    if database.free_mb() < LOW_DISK_MB:
        complain(f"The disk is nearly full: {database.free_mb()} MB are free.")
    clock = home.clock()
    warn_of_lookalike(database, arguments.patient)
    patient = ensure_patient(database, arguments.patient, demo=arguments.is_demo)
    visit = None if arguments.is_demo else open_visit(database, patient.id, clock)
    if visit is None and not arguments.is_demo and protocol.is_screening:
        visit = require_visit(database, begin_visit(database, patient.id, clock.moment()))
    for line in referral_lines(visit):
        complain(line)
    plan = plan_session(
        database,
        home.config(),
        patient,
        protocol,
        headset.info,
        affected=arguments.affected,
        visit=visit,
        adds_to=arguments.add_to,
        age_years=arguments.age,
    )
    # A signal only takes a note, so that it cannot strike in the middle of a write.
    received: list[int] = []
    stops = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as it is under nohup
        stops.append(signal.SIGHUP)
    before = [signal.signal(stop, lambda number, _: received.append(number)) for stop in stops]
    try:
        with (
            closing(Session(plan, headset, home.library(), database, clock)) as session,
            closing(TerminalView(protocol.seconds)) as view,
        ):
            while session.state.running and set(received) <= {signal.SIGINT}:
                if received:
                    session.cancel()
                elif (
                    not check or session.state.seated or session.state.elapsed_s > _CHECK_PATIENCE_S
                ):
                    session.begin()
                view.show(session.step())
                if also_show:
                    also_show(session.state)
    finally:
        for stop, handler in zip(stops, before, strict=True):
            signal.signal(stop, handler)
    return session.state


def _conclude(database: Database, state: SessionState, arguments: Namespace) -> int:
    is_stored = state.result and state.session_id and not state.unsaved_because
    session = require_session(database, state.session_id or 0) if is_stored else None
    changed = changed_finding(database, session) if session else None
    if state.result and arguments.json:
        say_json(describe_result(state.result, changed))
    elif state.result:
        is_clinical = session and has_clinical_facts(database, session)
        for line in referral_lines(visit_of_session(database, session.id) if session else None):
            say(line)
        print_result(beside_clinical_facts(state.result) if is_clinical else state.result, changed)
    sys.stdout.flush()
    if state.unsaved_because:
        raise DeviceError(f"The session was NOT saved in full. {state.unsaved_because}")
    kept = (
        f" Its {state.elapsed_s:.0f} s are kept as session {state.session_id}."
        if state.session_id
        else ""
    )
    if state.result and state.result.needs_longer and not arguments.add_to:
        complain(
            "For a second look, record again with: "
            f"--protocol eyes-closed --add-to {state.session_id}"
        )
    if state.stage == Stage.COMPLETE or state.hopeless:
        return 0
    if state.stage == Stage.CANCELLED:
        complain(f"The session was cancelled.{kept}")
        return 130
    complain(f"strokebox: {state.stopped_because} The session was interrupted.{kept}")
    return 1
