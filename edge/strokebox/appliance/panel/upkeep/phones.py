"""Bringing a phone and the box onto one network, and pairing them."""

from dataclasses import replace

from strokebox.appliance.panel.box import Box
from strokebox.appliance.panel.drawing.screen import Line, Screen
from strokebox.appliance.panel.drawing.session_screens import message
from strokebox.appliance.panel.hardware.controls import Button
from strokebox.appliance.panel.waiting import show_until_back
from strokebox.appliance.settings import wifi as network
from strokebox.appliance.settings.helper import NotConnectedError, has_helper
from strokebox.appliance.settings.wifi import Route, Wifi
from strokebox.core.errors import DeviceError
from strokebox.reporting.language import retell


def pair_phone(box: Box) -> None:
    """Ask how a phone will connect, and show the pairing code.

    Only an installed box can change its network.
    """
    _ = box.translate
    if not has_helper():
        _show_code(box)
        return
    wifi = network.read_wifi(box.home)
    routes: dict[Route, str] = {
        "hotspot": _("Box's hotspot"),
        "phone": _("Phone's hotspot"),
        "network": _("Clinic's network"),
    }
    last = list(routes).index(wifi.route) if wifi.route else 0
    place = box.panel.choose(Screen(title=_("Connect by")), list(routes.values()), last)
    if place is not None and _connect(box, network.with_route(wifi, list(routes)[place])):
        _show_code(box)


def _connect(box: Box, wifi: Wifi) -> bool:
    """Set up the Wi-Fi, and return whether a phone can now reach the box."""
    _ = box.translate
    panel = box.panel
    network.save_wifi(box.home, wifi)
    name = (Line(wifi.own_name), Line(wifi.own_password))
    if wifi.route == "phone":
        advice = _("Turn on the phone's hotspot, at 2.4 GHz, with this name and password:")
        pages = (Screen(title=_("Phone's hotspot"), lines=part) for part in ((Line(advice),), name))
        if not panel.read(*pages):
            return False
    waiting = message(_("Wi-Fi"), _("Connecting"), mood="plain")
    try:
        if not show_until_back(
            panel,
            replace(waiting, buttons=(_("Back"), "", "")),
            lambda: network.connect(wifi, box.config.time_zone),
        ):
            return False
    except DeviceError as error:
        remedies = {
            "hotspot": _("Try the phone's hotspot."),
            "phone": _("Check the hotspot's name and password."),
            "network": _("Check the Wi-Fi's name and password."),
        }
        is_radio = isinstance(error, NotConnectedError)
        remedy = remedies[wifi.route or "network"] if is_radio else retell(str(error), _)
        panel.read(message(_("Wi-Fi"), _("Not connected"), remedy))
        return False
    box.open_to_phones()
    joining = Screen(title=_("Join this Wi-Fi"), lines=name, qr_code=network.joining_code(wifi))
    return wifi.route != "hotspot" or panel.read(joining)


def _show_code(box: Box) -> None:
    _ = box.translate
    address = box.find_address()
    if address is None:
        box.panel.read(
            message(_("Pair a phone"), _("Not on a network"), _("See the manual: phone page."))
        )
        return
    with box.pairing.offer(box.panel.nudge) as code:
        lines = (
            Line(f"{code[:3]} {code[3:]}", "headline"),
            Line(address),
            Line(_("Open this address, and type the code."), "hint"),
        )
        screen = Screen(
            title=_("Pair a phone"),
            lines=lines,
            qr_code=f"http://{address}/pair?code={code}",
            buttons=(_("Back"), "", ""),
        )
        while box.pairing.is_offering:
            box.panel.show(screen)
            if box.panel.wait() == Button.BACK:
                return
