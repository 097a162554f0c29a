"""The settings that three buttons can give: the language, the time zone and the headset."""

from collections.abc import Callable
from dataclasses import replace

from strokebox.acquisition.headsets.discovery import cyton_ports, emotiv_nodes
from strokebox.appliance.panel.box import Box
from strokebox.appliance.panel.drawing.screen import Line, Screen
from strokebox.core.time_zones import zones_by_country
from strokebox.site.editing import read_given

_LANGUAGES = {"en": "English", "id": "Bahasa Indonesia"}
_LIKELY_COUNTRY = {"id": "Indonesia"}  # by language

# Each returns the changes, or None for Back. None holds the panel, so a phone can start a session.
Question = Callable[[Box], dict[str, str] | None]


def _choose(box: Box, title: str, options: list[str], selected: int = 0) -> int | None:
    return box.panel.choose(Screen(title=title), options, selected)


def ask_language(box: Box) -> dict[str, str] | None:
    names = list(_LANGUAGES)
    title = "Language / Bahasa"  # for someone who can read only one of them
    place = _choose(box, title, list(_LANGUAGES.values()), names.index(box.config.language))
    return None if place is None else {"language": names[place]}


def ask_time_zone(box: Box) -> dict[str, str] | None:
    """Go by the country's first letter, the country and the city. Back goes up one step."""
    _ = box.translate
    zones = zones_by_country()
    likely = [name for name in zones if name == _LIKELY_COUNTRY.get(box.config.language)]
    groups = {name: [name] for name in likely}
    for name in zones:
        groups.setdefault(f"{name[0]}...", []).append(name)
    place: int | None = 0
    while (place := _choose(box, _("Country"), list(groups), place or 0)) is not None:
        countries = list(groups.values())[place]
        if zone := _ask_country(box, {name: zones[name] for name in countries}):
            return {"time_zone": zone}
    return None


def _ask_country(box: Box, zones: dict[str, list[str]]) -> str | None:
    _ = box.translate
    countries = list(zones)
    if len(countries) == 1:
        return _ask_city(box, zones[countries[0]])
    place: int | None = 0
    while (place := _choose(box, _("Country"), countries, place or 0)) is not None:
        if zone := _ask_city(box, zones[countries[place]]):
            return zone
    return None


def _ask_city(box: Box, zones: list[str]) -> str | None:
    """Ask for the city whose time zone to use.

    A single city is offered too, so that a press too many does not choose a country unseen.
    """
    _ = box.translate
    cities = [zone.rpartition("/")[2].replace("_", " ") for zone in zones]
    place = box.panel.choose(Screen(title=_("Time zone of")), cities, None)
    return None if place is None else zones[place]


def ask_headset(box: Box) -> dict[str, str] | None:
    """Offer the headsets whose dongles are plugged in."""
    _ = box.translate
    while True:
        found = {"cyton": "OpenBCI Cyton"} if cyton_ports() else {}
        if emotiv_nodes():
            found |= {"emotiv": "Emotiv EPOC / X", "epoc-plus": "Emotiv EPOC+"}
        kinds = found | {"": _("Look again"), "auto": _("Any, when it comes")}
        heading = Screen(title=_("Headset found"))
        if not found:
            heading = replace(heading, title=_("Headset"), lines=(Line(_("No dongle found")),))
        if (place := box.panel.choose(heading, list(kinds.values()))) is None:
            return None
        if kind := list(kinds)[place]:
            return {"headset": kind}


def first_start(box: Box) -> None:
    """Ask what config.toml does not say. Back leaves for the menu, as a patient may be waiting."""
    given = read_given(box.home.config_file)
    questions: dict[tuple[str, str], Question] = {
        ("", "language"): ask_language,
        ("", "time_zone"): ask_time_zone,
        ("headset", "kind"): ask_headset,
    }
    for place, ask in questions.items():
        if place not in given:
            if (changes := ask(box)) is None:
                return
            box.change_settings(changes)
