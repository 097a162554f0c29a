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
from strokebox.core.errors import DeviceError, InputError
from strokebox.core.programme import Programme
from strokebox.core.protocol import Protocol
from strokebox.core.sides import BodySide
from strokebox.site.home import Home
from strokebox.store.database import Database
from strokebox.store.patients import ensure_patient
from strokebox.store.programmes import programme_of, save_programme


def serve(arguments: Namespace) -> None:
    if arguments.home_mode and not arguments.emulate:
        raise InputError(
            "--home-mode needs --emulate. For a real home kit, see: strokebox programme"
        )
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
        shown = _demonstration_patient(home, arguments.home_mode) if arguments.home_mode else None
        daemon.serve(
            home, config, connect, clock, has_hardware=not arguments.emulate, shows_home_of=shown
        )


def _demonstration_patient(home: Home, weak_arm: BodySide) -> int:
    with Database(home.path) as database, database.transaction():
        patient = ensure_patient(database, "home demo", demo=True, despite_lookalikes=True)
        programme = programme_of(database, patient.id) or Programme()
        save_programme(database, patient.id, weak_arm, programme, at_home=False)
    return patient.id
