"""Checking and writing settings. The file, the LCD and the phone page all come through here."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlsplit

import msgspec

from strokebox.appliance.settings.fields import FIELDS, places_of, read_value
from strokebox.appliance.settings.wifi import Wifi, derive_key, read_wifi, save_wifi
from strokebox.core.disk import unused_name, write_whole
from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase
from strokebox.site.config import Config, SyncSettings
from strokebox.site.editing import keep_only, open_document, set_values
from strokebox.site.home import Home
from strokebox.site.salvage import UsableConfig
from strokebox.site.staff_pin import set_pin
from strokebox.sync.secrets import LOGIN_SECRETS, Secrets, is_given_by_systemd, read_secrets


@dataclass(frozen=True)
class Mistake:
    name: str  # of the setting, or empty
    words: str  # what is wrong, and its remedy; never a secret


class SettingsError(InputError):
    """Some settings were refused, and nothing was changed."""

    def __init__(self, *mistakes: Mistake) -> None:
        super().__init__(" ".join(f"{one.name}: {one.words}" for one in mistakes))
        self.mistakes = mistakes


@dataclass(frozen=True, kw_only=True, repr=False)
class Plan:
    """Changes that have passed every check."""

    config: Config
    config_text: str
    secrets: dict[str, str | None]  # None removes one
    wifi: Wifi | None  # if it changes
    mends_config: bool
    staff_pin: str | None = None  # if it changes; empty to remove it


@contextmanager
def _blaming(name: str) -> Iterator[None]:
    try:
        yield
    except SettingsError:
        raise
    except (InputError, msgspec.ValidationError) as error:
        raise SettingsError(Mistake(name, str(error).partition(" - at `")[0])) from None


def read_values(changes: Mapping[str, str]) -> tuple[dict[str, Any], list[Mistake]]:
    """Check each value by itself."""
    values = {}
    mistakes = []
    for name, text in changes.items():
        try:
            values[name] = read_value(name, text)
        except InputError as error:
            mistakes.append(Mistake(name, str(error)))
    return values, mistakes


def plan_changes(home: Home, changes: Mapping[str, str]) -> Plan:
    """Check typed settings, by name, against each other and the box's own. Write nothing."""
    values, mistakes = read_values(changes)
    if mistakes:
        raise SettingsError(*mistakes)
    usable = home.usable_config()
    _require_what_is_doubted(usable, values)
    before = usable.config.sync
    if values.get("server_user") and "server_login" not in values and before.auth == "none":
        values["server_login"] = "basic"
    _require_login_parts(before, values)
    document = open_document(home.config_file)
    if usable.mistake:
        keep_only(document, usable.kept)
    for name, value in values.items():
        set_values(document, places_of(name, value))
    with _blaming(next((name for name in values if name.startswith(("display", "count"))), "")):
        config = msgspec.convert(document.unwrap(), Config)
    return Plan(
        config=config,
        config_text=document.as_string(),
        secrets=_plan_secrets(home, before, config.sync, values),
        wifi=_plan_wifi(read_wifi(home), values),
        mends_config=bool(usable.mistake),
        staff_pin=(values["staff_pin"] or "") if "staff_pin" in values else None,
    )


def _require_what_is_doubted(usable: UsableConfig, values: Mapping[str, Any]) -> None:
    """Refuse changes that do not give each doubted setting anew.

    Saving leaves out what cannot be read, and no default may take its place unasked.
    """
    settable = {place for name in FIELDS for place in places_of(name, None)}
    if beyond := [place for place in usable.lost if place not in settable]:
        words = phrase(
            "Only whoever set the box up can mend {key} in config.toml.", key=".".join(beyond[0])
        )
        raise SettingsError(Mistake("", words))
    words = phrase("The stored one is in doubt. Give it again, or write none.")
    if missing := [name for name in list_doubted(usable) if name not in values]:
        raise SettingsError(*(Mistake(name, words) for name in missing))


def list_doubted(usable: UsableConfig) -> list[str]:
    """Name the settings that must be given again, to mend a config.toml."""
    sections = {"wiring": "headset", "server": "sync", "site": "sync"}
    return [
        name
        for name in FIELDS
        if sections.get(name) in usable.doubted or set(places_of(name, None)) & set(usable.lost)
    ]


def _require_login_parts(before: SyncSettings, values: Mapping[str, Any]) -> None:
    login = values.get("server_login", before.auth)
    needs = {"basic": ["server_user"], "oauth2": ["server_user", "server_token_url"]}
    held = {"server_user": before.user, "server_token_url": before.token_url, **values}
    for name in needs.get(login, []):
        if not held[name]:
            raise SettingsError(Mistake(name, phrase("This kind of login needs it. Fill it in.")))


def _recipients(settings: SyncSettings) -> list[tuple[str, str]]:
    with _blaming("server"):
        try:
            return [urlsplit(address)[:2] for address in (settings.url, settings.token_url)]
        except ValueError:
            raise InputError(
                phrase("A server's address must look like https://records.example/fhir.")
            ) from None


def _plan_secrets(
    home: Home, before: SyncSettings, after: SyncSettings, values: Mapping[str, Any]
) -> dict[str, str | None]:
    secrets = {"site_key": values["site_key"]} if "site_key" in values else {}
    joins_site = after.site not in ("", before.site) and after.identifiers == "pseudonymous"
    changes_server = any(name.startswith("server") for name in values)
    if not (secrets or joins_site or changes_server):
        return {}
    blamed = "site_key" if secrets or joins_site else "server_password"
    with _blaming(blamed):
        stored = read_secrets(home.secrets_file)  # one that cannot be read must not be written over
    # A stick loses its key at the first box. Without it, a second would rename every patient.
    if joins_site and not (secrets or stored.site_key):
        words = phrase("A site needs its key. Type it, or write none if it has none.")
        raise SettingsError(Mistake("site_key", words))
    if changes_server:
        _check_addresses(after)
        secrets |= _plan_login(stored, before, after, values)
    if secrets and is_given_by_systemd(home.secrets_file):
        words = phrase("The system holds the secrets. Ask whoever set the box up.")
        raise SettingsError(Mistake(blamed, words))
    return secrets


def _check_addresses(settings: SyncSettings) -> None:
    from strokebox.sync.transport import check_address  # an offline box loads no HTTP client

    for name, address in (("server", settings.url), ("server_token_url", settings.token_url)):
        if address:
            with _blaming(name):
                check_address(address, settings)


def _plan_login(
    stored: Secrets, before: SyncSettings, after: SyncSettings, values: Mapping[str, Any]
) -> dict[str, str | None]:
    """Return the changes to the stored login.

    A stored password never goes to another server, or changing the address would reveal it.
    """
    login: dict[str, str | None] = {}
    if "server_password" in values or _recipients(before) != _recipients(after):
        login = {name: None for name in LOGIN_SECRETS.values() if getattr(stored, name)}
    name = LOGIN_SECRETS.get(after.auth, "")
    typed = values.get("server_password")
    if typed and not name:
        words = phrase("A password needs a user name, or a kind of login. Fill one in.")
        raise SettingsError(Mistake("server_password", words))
    if typed:
        login[name] = typed
    if name and after.url and not login.get(name, getattr(stored, name)):
        words = phrase("Type it. A password is kept only while the server stays the same.")
        raise SettingsError(Mistake("server_password", words))
    return login


def _plan_wifi(before: Wifi, values: Mapping[str, Any]) -> Wifi | None:
    name = values.get("wifi_name", before.name) or ""
    password = values.get("wifi_password")
    if password and not name:
        raise SettingsError(Mistake("wifi_name", phrase("A password needs a network. Name it.")))
    if "wifi_password" not in values:
        if name == before.name:
            return None
        if name:
            words = phrase("A new network needs its password. For an open one, write none.")
            raise SettingsError(Mistake("wifi_password", words))
    key = derive_key(name, password) if password else ""
    return msgspec.structs.replace(before, name=name, key=key)


def write_plan(home: Home, plan: Plan) -> None:
    """Write the settings and the secrets.

    Old passwords go first and new ones last, so no power cut pairs one with another server.
    """
    if plan.mends_config:
        aside = unused_name(home.path, "config-with-mistake-{}.toml")
        write_whole(aside, home.config_file.read_bytes())
    logins = {name: None for name in plan.secrets if name != "site_key"}
    _write_secrets(home, plan.secrets | logins)
    write_whole(home.config_file, plan.config_text.encode())
    if any(plan.secrets[name] for name in logins):
        _write_secrets(home, plan.secrets)
    if plan.wifi:
        save_wifi(home, plan.wifi)
    if plan.staff_pin is not None:
        set_pin(home, plan.staff_pin or None)


def _write_secrets(home: Home, secrets: Mapping[str, str | None]) -> None:
    if secrets:
        document = open_document(home.secrets_file)
        set_values(document, {("", name): value for name, value in secrets.items()})
        write_whole(home.secrets_file, document.as_string().encode())


def list_stored_secrets(home: Home, config: Config) -> set[str]:
    """Name the secret settings that have a value."""
    held: dict[str, object] = {
        "wifi_password": read_wifi(home).key,
        "staff_pin": home.pin_file.exists(),
    }
    try:
        stored = read_secrets(home.secrets_file)
    except InputError:
        return {name for name, value in held.items() if value}
    held["site_key"] = stored.site_key
    held["server_password"] = getattr(stored, LOGIN_SECRETS.get(config.sync.auth, ""), "")
    return {name for name in FIELDS if held.get(name)}
