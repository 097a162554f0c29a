"""The settings page, which opens to one phone after a press on the box."""

from contextlib import closing

from flask import Blueprint, abort, current_app
from flask.typing import ResponseReturnValue

from strokebox.appliance.panel.hardware.speaker import Speaker
from strokebox.appliance.settings.changing import SettingsError, list_doubted, list_stored_secrets
from strokebox.appliance.settings.fields import FIELDS, SECRETS, show_values
from strokebox.appliance.settings.wifi import read_wifi
from strokebox.appliance.settings.wording import describe_settings
from strokebox.appliance.web.context import changed_fields, page, the_box
from strokebox.appliance.web.replies import done, refuse
from strokebox.core.errors import StrokeboxError
from strokebox.core.time_zones import zones_by_country
from strokebox.reporting.language import retell
from strokebox.sync.secrets import read_secrets

views = Blueprint("settings", __name__)
_TEST_TIMEOUT_S = 15.0  # the page waits a minute, and a login may take three requests


def _this_phone() -> str:
    token: str = current_app.extensions["guard"].form_token()
    return token


def _require_leave() -> None:
    box = the_box()
    _ = box.translate
    if not box.settings_access.is_open_to(_this_phone()):
        abort(409, _("The settings are locked. Ask the box again."))
    if box.panel.in_session:
        abort(409, _("A session is under way. Try again when it ends."))


@views.get("/settings")
def settings() -> str:
    box = the_box()
    if not box.settings_access.is_open_to(_this_phone()):
        asking = box.settings_access.asking
        number = asking.number if asking and asking.login == _this_phone() else ""
        return page("settings_locked", number=number)
    usable = box.home.usable_config()
    values = show_values(usable.config, read_wifi(box.home).name)
    lost = (name for name, field in FIELDS.items() if field.place in usable.lost)
    values |= dict.fromkeys(lost, "")  # a default must not pass for what was meant
    if "sync" in usable.doubted:
        values["server"] = usable.kept.get(("sync", "url"), "")
    return page(
        "settings",
        groups=describe_settings(box.translate),
        fields=FIELDS,
        values=values,
        stored=list_stored_secrets(box.home, usable.config),
        mistake=usable.mistake,
        doubted=list_doubted(usable),
        zones=zones_by_country(),
    )


@views.post("/settings/ask")
def ask() -> ResponseReturnValue:
    the_box().settings_access.ask(_this_phone())
    the_box().panel.nudge()
    return done("/settings")


@views.post("/settings/lock")
def lock() -> ResponseReturnValue:
    if (access := the_box().settings_access).is_open_to(_this_phone()):
        access.close()
    return done("/status")


@views.post("/settings")
def save() -> ResponseReturnValue:
    """Save what was changed. Only `none` clears a secret, or a setting that is in doubt."""
    box = the_box()
    _require_leave()
    typed = {name: text for name, text in changed_fields().items() if name in FIELDS}
    needs_text = {*SECRETS, *list_doubted(box.home.usable_config())}
    changes = {
        name: "" if text.strip().lower() == "none" and name != "wifi_name" else text
        for name, text in typed.items()
        if text or name not in needs_text
    }
    try:
        box.change_settings(changes)
    except SettingsError as error:
        _ = box.translate
        groups = describe_settings(_).values()
        titles = {name: title for group in groups for name, (title, _help) in group.items()}
        said = [f"{titles.get(one.name, '')}: {retell(one.words, _)}" for one in error.mistakes]
        return refuse(400, " ".join([*(one.lstrip(": ") for one in said), _("Nothing was saved.")]))
    _ = box.translate
    later = _("To use that Wi-Fi, choose Pair a phone on the box, then Clinic's network.")
    is_later = changes.get("wifi_name") and read_wifi(box.home).route in ("hotspot", "phone")
    return done("/settings", f"{_('Saved.')} {later}" if is_later else _("Saved."))


@views.post("/settings/test-server")
def try_server() -> ResponseReturnValue:
    """Log in and search, as an upload does. Nothing about a patient is sent."""
    from msgspec.structs import replace

    from strokebox.sync.client import Client

    box = the_box()
    _require_leave()
    _ = box.translate
    server = replace(box.config.sync, timeout_s=_TEST_TIMEOUT_S)
    try:
        with closing(Client(server, read_secrets(box.home.secrets_file), box.clock)) as client:
            client.read(["Patient?identifier=urn:strokebox:test%7Cnobody"])
    except StrokeboxError as error:
        return refuse(502, retell(str(error), _))
    return done("/settings", _("The server answers, and lets the box in."))


@views.post("/settings/test-speaker")
def try_speaker() -> ResponseReturnValue:
    box = the_box()
    _require_leave()
    _ = box.translate
    try:
        Speaker(box.config.speech, box.config.language).speak(words := _("Close your eyes"))
    except StrokeboxError as error:
        return refuse(502, retell(str(error), _))
    said = _("It should have said '{words}'. If not, check the speaker's volume.")
    return done("/settings", said.format(words=words))
