"""`serve`. It lights the display before it loads the rest, which takes a Pi some seconds."""

import fcntl
import logging
import os
from argparse import Namespace
from contextlib import closing
from dataclasses import replace
from functools import partial

import msgspec

from strokebox.appliance.panel.drawing.screen import Line, Screen
from strokebox.appliance.panel.hardware.display import Display, open_device, renderer_for
from strokebox.appliance.starting import read_start
from strokebox.core.disk import make_private_folder, open_lock
from strokebox.core.errors import DeviceError, InputError
from strokebox.core.version import __version__
from strokebox.reporting.language import translator
from strokebox.site.config import Config
from strokebox.site.home import Home


def _with_flags(config: Config, arguments: Namespace) -> Config:
    change = msgspec.structs.replace
    port = config.web.port if arguments.port is None else arguments.port
    return change(config, web=change(config.web, host=arguments.host or config.web.host, port=port))


def serve(arguments: Namespace) -> None:
    if arguments.home_mode and not arguments.emulate:
        raise InputError(
            "--home-mode needs --emulate. For a real home kit, see: strokebox programme"
        )
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    home = Home.from_environment()
    clock = home.clock()
    make_private_folder(home.path)
    with os.fdopen(open_lock(home.daemon_lock)) as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise DeviceError(
                f"A box is already running on {home.path}. Stop that one first."
            ) from None
        start = read_start(home)
        config = _with_flags(start.config, arguments)
        _ = translator(config.language)
        device = partial(open_device, config.display)
        with closing(
            Display(renderer_for(config.display), None if arguments.emulate else device, clock)
        ) as display:
            display.show(
                Screen(title=f"Strokebox {__version__}", lines=(Line(_("Starting"), "headline"),))
            )
            from strokebox.appliance import daemon
            from strokebox.cli.emulating import connector, demonstration_patient

            daemon.serve(
                home,
                replace(start, config=config),
                connector(arguments, clock),
                display,
                has_hardware=not arguments.emulate,
                shows_home_of=arguments.home_mode
                and demonstration_patient(home, arguments.home_mode),
            )
