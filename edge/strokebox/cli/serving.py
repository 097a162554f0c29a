"""`serve`."""

import fcntl
import itertools
import logging
from argparse import Namespace
from dataclasses import replace

import msgspec

from strokebox.acquisition.headsets.base import Headset
from strokebox.acquisition.headsets.discovery import open_headset
from strokebox.acquisition.headsets.emulated import open_emulated
from strokebox.appliance import daemon
from strokebox.cli.headsets import simulated_person
from strokebox.core.clock import Clock
from strokebox.core.disk import make_private_folder
from strokebox.core.errors import DeviceError
from strokebox.core.protocol import Protocol
from strokebox.site.home import Home


def serve(arguments: Namespace) -> None:
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    home, clock, change = Home.from_environment(), Clock(), msgspec.structs.replace
    config = home.config()
    port = config.web.port if arguments.port is None else arguments.port
    config = change(
        config, web=change(config.web, host=arguments.host or config.web.host, port=port)
    )
    seeds = itertools.count(arguments.seed)

    def connect(protocol: Protocol) -> Headset:
        if not arguments.emulate:
            return open_headset(config.headset, clock)
        person = replace(simulated_person(arguments), seed=next(seeds))
        return open_emulated(
            arguments.emulate, person, protocol.annotations(), clock, arguments.speed
        )

    make_private_folder(home.path)
    with home.daemon_lock.open("a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise DeviceError(
                f"A box is already running on {home.path}. Stop that one first."
            ) from None
        daemon.serve(home, config, connect, clock, has_hardware=not arguments.emulate)
