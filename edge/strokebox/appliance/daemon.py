"""The daemon. It only wires the panel, the phone page and the uploader together."""

import logging
import signal
from collections.abc import Callable
from contextlib import ExitStack, closing

from strokebox.acquisition.headsets.base import Headset
from strokebox.appliance.housekeeping import Housekeeper
from strokebox.appliance.pairing import Pairing
from strokebox.appliance.panel.box import Box
from strokebox.appliance.panel.drawing.session_screens import message
from strokebox.appliance.panel.hardware.controls import Controls
from strokebox.appliance.panel.hardware.display import Display
from strokebox.appliance.panel.hardware.speaker import Speaker
from strokebox.appliance.panel.hardware.trainer import Trainer
from strokebox.appliance.panel.loop import WorkLoop
from strokebox.appliance.panel.panel import Panel
from strokebox.appliance.service import Service
from strokebox.appliance.web.app import create_app
from strokebox.appliance.web.server import WebServer
from strokebox.core.clock import Clock
from strokebox.core.errors import DeviceError
from strokebox.core.protocol import Protocol
from strokebox.reporting.language import translator
from strokebox.site.config import Config
from strokebox.site.home import Home
from strokebox.sync.background import Uploader

_log = logging.getLogger(__name__)


def _open_pins(panel: Panel, config: Config, clock: Clock, parts: ExitStack) -> None:
    try:
        panel.controls = parts.enter_context(closing(Controls(config.pins, panel.press, clock)))
    except DeviceError as error:
        _log.error("%s The phone page still has buttons.", error)
    if (pin := config.trainer.pin) is not None:
        try:
            panel.trainer = parts.enter_context(closing(Trainer(pin, config.trainer.seconds)))
        except DeviceError as error:
            _log.error("%s The box goes on without it.", error)


def serve(
    home: Home,
    config: Config,
    connect: Callable[[Protocol], Headset],
    display: Display,
    *,
    has_hardware: bool,
    shows_home_of: int | None = None,
) -> None:
    clock = display.clock
    service, _ = Service(clock), translator(config.language)
    with ExitStack() as parts:

        def alive() -> float | None:
            housekeeper.watch_clock()
            return service.alive()

        panel = Panel(display, _, alive)
        for stop in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            parts.callback(signal.signal, stop, signal.signal(stop, lambda *_: panel.interrupt()))
        if config.speech.enabled:
            panel.speaker = parts.enter_context(closing(Speaker(config.speech, config.language)))
        if has_hardware:
            _open_pins(panel, config, clock, parts)
        uploader = Uploader(home, config, clock, lambda: panel.in_session, panel.nudge)
        housekeeper = Housekeeper(home, clock, uploader.wake)
        server = WebServer(config.web)
        box = Box(
            home=home,
            config=config,
            clock=clock,
            panel=panel,
            pairing=Pairing(clock, config.web.login_hours * 3600, home.path / "logins.json"),
            connect=connect,
            upload_soon=uploader.wake,
            count_uploading=lambda: uploader.in_hand,
            find_address=server.find_address,
            shows_home_of=shows_home_of,
        )

        # A damaged database can be set aside only while no other thread has it open.
        loop = parts.enter_context(closing(WorkLoop(box)))
        try:
            _log.info("The phone page is at %s", server.start(create_app(box)))
        except DeviceError as error:
            if panel.controls is None:
                raise
            _log.error("%s The box goes on without it.", error)
        parts.callback(server.close)
        parts.callback(uploader.close)
        parts.callback(housekeeper.close)
        uploader.start()
        housekeeper.start()
        service.notify("READY=1")
        powering_off = loop.run()
        service.notify("STOPPING=1")
        if powering_off:
            box.pairing.log_out_all()
            panel.show(
                message(
                    _("Shut down"), _("Shutting down"), _("Unplug after 20 seconds."), mood="plain"
                )
            )
            clock.sleep(2)  # long enough to read, as the display goes dark when the daemon ends
            service.ask_for_power_off()
