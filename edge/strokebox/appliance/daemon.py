"""The daemon. It only wires the panel, the phone page and the uploader together."""

import logging
import signal
from collections.abc import Callable
from contextlib import ExitStack, closing
from threading import Thread

from strokebox.acquisition.headsets.base import Headset
from strokebox.acquisition.headsets.settings import HeadsetSettings
from strokebox.appliance.housekeeping import Housekeeper
from strokebox.appliance.pairing import Pairing
from strokebox.appliance.panel.box import Box
from strokebox.appliance.panel.drawing.screen import Screen
from strokebox.appliance.panel.drawing.session_screens import message
from strokebox.appliance.panel.hardware.controls import Controls
from strokebox.appliance.panel.hardware.display import Display
from strokebox.appliance.panel.hardware.speaker import Speaker
from strokebox.appliance.panel.hardware.trainer import Trainer
from strokebox.appliance.panel.loop import WorkLoop
from strokebox.appliance.panel.panel import Panel
from strokebox.appliance.panel.upkeep.settings import mistake_screen
from strokebox.appliance.service import Service
from strokebox.appliance.settings.boot_file import BootFile
from strokebox.appliance.settings.wifi import read_wifi
from strokebox.appliance.starting import Start, tell_system
from strokebox.appliance.web.app import create_app
from strokebox.appliance.web.server import WebServer
from strokebox.core.clock import Clock
from strokebox.core.errors import DeviceError, InputError
from strokebox.core.phrases import phrase
from strokebox.core.protocol import Protocol
from strokebox.reporting.language import retell, translator
from strokebox.site.config import Config
from strokebox.site.home import Home
from strokebox.sync.background import Uploader

_log = logging.getLogger(__name__)


def _open_pins(panel: Panel, config: Config, clock: Clock, parts: ExitStack) -> None:
    try:
        controls = Controls(config.pins, panel.press, clock, on_contact=panel.counter.contact)
        panel.controls = parts.enter_context(closing(controls))
    except DeviceError as error:
        _log.error("%s The phone page still has buttons.", error)
    if (pin := config.trainer.pin) is not None:
        try:
            panel.trainer = parts.enter_context(closing(Trainer(pin, config.trainer.seconds)))
        except DeviceError as error:
            _log.error("%s The box goes on without it.", error)


def _notices(start: Start) -> list[Screen]:
    _ = translator(start.config.language)
    notices = []
    if start.boot_file and start.boot_file.verdict.mistakes:
        notices.append(mistake_screen(start.boot_file.verdict.mistakes, _))
    if start.config_mistake:
        remedy = _("Save the settings again, from a phone or a stick.")
        notices.append(
            message(_("Settings"), _("Check the settings"), retell(start.config_mistake, _), remedy)
        )
    return notices


def _headset_settings(home: Home, boot_file: BootFile | None) -> HeadsetSettings:
    """Return the headset's settings, or refuse if a mistake puts them in doubt.

    A guess at the wiring could name the wrong side.
    """
    if "headset" in (usable := home.usable_config()).doubted:
        raise InputError(
            phrase("There is no EEG until the settings are mended. {reason}", reason=usable.mistake)
        )
    if boot_file and boot_file.doubts_wiring(usable.config.headset):
        reason = phrase("The card's settings file has a mistake, so its wiring is not in use.")
        raise InputError(
            phrase("There is no EEG until the settings are mended. {reason}", reason=reason)
        )
    return usable.config.headset


def _tell_system(home: Home, config: Config, boot_file: BootFile | None = None) -> None:
    Thread(target=tell_system, args=(home, config, boot_file), name="system", daemon=True).start()


def serve(
    home: Home,
    start: Start,
    connect: Callable[[HeadsetSettings, Protocol], Headset],
    display: Display,
    *,
    has_hardware: bool,
    shows_home_of: int | None = None,
) -> None:
    clock = display.clock
    config = start.config
    _tell_system(home, config, start.boot_file)
    service = Service(clock)
    _ = translator(config.language)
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

        def write_settings(write: Callable[[], Config]) -> None:
            uploader.change_settings(write)
            _tell_system(home, box.config)

        box = Box(
            home=home,
            config=config,
            clock=clock,
            panel=panel,
            pairing=Pairing(clock, config.web.login_hours * 3600, home.path / "logins.json"),
            connect=lambda protocol: connect(_headset_settings(home, start.boot_file), protocol),
            upload_soon=uploader.wake,
            tidy_soon=housekeeper.start,
            count_uploading=lambda: uploader.in_hand,
            find_address=server.find_address,
            shows_home_of=shows_home_of,
            config_mistake=start.config_mistake,
            refused_settings=start.refused_settings,
            write_settings=write_settings,
            open_to_phones=server.open_to_network,
        )

        # A damaged database can be set aside only while no other thread has it open.
        loop = parts.enter_context(closing(WorkLoop(box, _notices(start))))
        try:
            address = server.start(create_app(box), on_network=bool(read_wifi(home).route))
            _log.info("The phone page is at %s", address)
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
            _ = box.translate
            box.pairing.log_out_all()
            panel.show(
                message(
                    _("Shut down"), _("Shutting down"), _("Unplug after 20 seconds."), mood="plain"
                )
            )
            clock.sleep(2)  # long enough to read, as the display goes dark when the daemon ends
            service.ask_for_power_off()
