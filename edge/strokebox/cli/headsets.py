"""`headset` and `emulate`."""

import signal
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager

from msgspec.structs import replace

from strokebox.acquisition.files.reader import read_recording
from strokebox.acquisition.headsets.base import Fault, HeadsetError
from strokebox.acquisition.headsets.cyton import Cyton
from strokebox.acquisition.headsets.cyton_board import CytonBoard
from strokebox.acquisition.headsets.cyton_link import CytonLink, open_port
from strokebox.acquisition.headsets.discovery import cyton_ports, open_headset
from strokebox.acquisition.headsets.emulated import cyton_rate_hz, person_on_cyton
from strokebox.acquisition.headsets.emulation import CytonTerminal
from strokebox.acquisition.headsets.settings import HeadsetSettings
from strokebox.acquisition.labels import parse_wiring
from strokebox.cli.files import read_options
from strokebox.cli.output import complain, say, say_json
from strokebox.core.clock import Clock
from strokebox.core.errors import InputError
from strokebox.core.sides import BrainSide
from strokebox.core.sites import CYTON_8, CYTON_16
from strokebox.session.protocol_files import find_protocol
from strokebox.simulation.cases import Case, lesion_case
from strokebox.simulation.kinds import STANDARD_LESION
from strokebox.simulation.lesion import Lesion
from strokebox.simulation.person import Person
from strokebox.simulation.replay import fit_to_headset
from strokebox.site.config import Config
from strokebox.site.home import Home


def headset_settings(config: Config, arguments: Namespace) -> HeadsetSettings:
    settings = config.headset
    return replace(
        settings, port=arguments.port or settings.port, kind=arguments.headset or settings.kind
    )


def simulated_person(arguments: Namespace) -> Person:
    if not arguments.lesion and (arguments.strength != 1 or arguments.lesion_kind):
        flag = "--lesion-kind" if arguments.lesion_kind else "--strength"
        raise InputError(f"{flag} needs --lesion left or --lesion right.")
    if arguments.fault_side and not arguments.fault:
        raise InputError("--fault-side needs --fault.")
    case = Case()
    if arguments.lesion:
        lesion = Lesion(arguments.lesion, arguments.strength)
        case = lesion_case(arguments.lesion_kind or STANDARD_LESION, lesion)
    side = arguments.fault_side or BrainSide.LEFT
    faults = (*case.faults, *((kind, side) for kind in arguments.fault))
    return Person(seed=arguments.seed, case=Case(case.lesions, faults))


@contextmanager
def _scanning(settings: HeadsetSettings, clock: Clock) -> Iterator[HeadsetSettings]:
    """Yield the settings for the board that answers. It may be the next patient's, so however
    this ends the dongle goes back to its own channel.
    """
    path = settings.port or next(iter(cyton_ports()), None)
    if path is None:
        raise HeadsetError(Fault.NOT_FOUND, "Or name its port with --port.")
    complain("Trying the 25 radio channels. Switch off any other Cyton nearby.")
    with ExitStack() as undo:
        for stop in (signal.SIGTERM, signal.SIGHUP):
            undo.callback(signal.signal, stop, signal.signal(stop, signal.default_int_handler))
        with closing(CytonLink(open_port(path)[0], clock)) as link:
            channel = link.scan()
            home = link.channel()
        if channel is None:
            raise HeadsetError(
                Fault.BOARD_OFF, "No channel answered, so it is off or its battery is flat."
            )
        complain(
            f"A board answers on channel {channel}. To use it, "
            f"set radio_channel = {channel} under [headset]."
        )
        try:
            yield replace(settings, port=path, radio_channel=channel)
        finally:
            with closing(CytonLink(open_port(path)[0], clock)) as link:
                link.tune(home)


def describe(arguments: Namespace) -> None:
    settings = headset_settings(Home.from_environment().config(), arguments)
    clock = Clock()
    with ExitStack() as opened:
        if arguments.scan:
            settings = opened.enter_context(_scanning(settings, clock))
        headset = opened.enter_context(closing(open_headset(settings, clock)))
        info = headset.info
        kilohms = {}
        if arguments.impedance:
            if not isinstance(headset, Cyton):
                raise InputError("Only a Cyton can measure impedance. Leave out --impedance.")
            kilohms = dict(headset.measure_impedance())
    if arguments.json:
        facts = {
            name: getattr(info, name)
            for name in ("device", "source", "rate_hz", "sites", "emulated")
        }
        say_json(facts | {"radio_channel": settings.radio_channel, "impedance_kohm": kilohms})
        return
    say(
        f"{'Emulated ' if info.emulated else ''}{info.source}, {info.rate_hz:g} Hz: "
        f"{' '.join(site or '-' for site in info.sites)}"
    )
    for site, value in kilohms.items():
        say(f"{site:4} no contact" if value is None else f"{site:4} {value:g} kOhm")


def emulate(arguments: Namespace) -> None:
    home = Home.from_environment()
    sites: tuple[str, ...] = CYTON_16 if arguments.daisy or arguments.kind == "daisy" else CYTON_8
    wiring = home.config().headset.sites
    if len(wiring) == len(sites):
        sites = tuple(wired or usual for wired, usual in zip(wiring, sites, strict=True))
    if arguments.replay:
        recording = read_recording(
            arguments.replay, read_options(arguments), arguments.channels, wiring
        )
        if arguments.channels and sum(map(bool, parse_wiring(arguments.channels))) in (8, 16):
            sites = tuple(site for site in parse_wiring(arguments.channels) if site)
        signal_uv = fit_to_headset(recording, sites, cyton_rate_hz(len(sites)))
    else:
        protocol = find_protocol(arguments.protocol, home.protocols).for_side(arguments.affected)
        signal_uv = person_on_cyton(simulated_person(arguments), protocol.annotations(), sites)
    stops = {signal.SIGINT, signal.SIGTERM}
    signal.pthread_sigmask(signal.SIG_BLOCK, stops)
    with closing(CytonTerminal(CytonBoard(signal_uv), Clock(), arguments.speed)) as terminal:
        say(terminal.path)
        complain(f"Try: strokebox record --patient test --port {terminal.path}\nStop with Ctrl-C.")
        signal.sigwait(stops)
