"""What `serve --emulate` puts in the place of a headset and a patient."""

import itertools
from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace

from strokebox.acquisition.headsets.base import Headset
from strokebox.acquisition.headsets.discovery import open_headset
from strokebox.acquisition.headsets.settings import HeadsetSettings
from strokebox.core.clock import Clock
from strokebox.core.programme import Programme
from strokebox.core.protocol import Protocol
from strokebox.core.sides import BodySide
from strokebox.site.home import Home
from strokebox.store.database import Database
from strokebox.store.patients import ensure_patient
from strokebox.store.programmes import programme_of, save_programme


def connector(arguments: Namespace, clock: Clock) -> Callable[[HeadsetSettings, Protocol], Headset]:
    if not arguments.emulate:
        return lambda settings, _: open_headset(settings, clock)
    from strokebox.acquisition.headsets.emulated import open_emulated
    from strokebox.cli.headsets import simulated_person

    seeds = itertools.count(arguments.seed)

    def connect(_settings: HeadsetSettings, protocol: Protocol) -> Headset:
        person = replace(simulated_person(arguments), seed=next(seeds))
        return open_emulated(
            arguments.emulate, person, protocol.annotations(), clock, arguments.speed
        )

    return connect


def demonstration_patient(home: Home, weak_arm: BodySide) -> int:
    with Database(home.path) as database, database.transaction():
        patient = ensure_patient(database, "home demo", demo=True)
        programme = programme_of(database, patient.id) or Programme()
        save_programme(database, patient.id, weak_arm, programme, at_home=False)
    return patient.id
