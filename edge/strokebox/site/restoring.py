"""Restoring a backup, so that it undoes nothing and is never half done."""

import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import msgspec

from strokebox.core.disk import scratch_folder, write_whole
from strokebox.core.errors import InputError
from strokebox.core.swap import staging_places, swap_in
from strokebox.site.backup import site_key_check
from strokebox.site.backup_files import CONFIG, KEPT, SITE_KEY_CHECK, unpack
from strokebox.site.config import Config, read_config
from strokebox.site.editing import open_document, read_given, set_values
from strokebox.site.home import Home
from strokebox.store.database import FILE_NAME, Database
from strokebox.store.merging import Merged, merge

UNUSED_CONFIG = "config-of-the-backup.toml"


@dataclass(frozen=True, kw_only=True)
class Restored:
    before: Path  # the folder that holds what was there
    damaged: Path | None  # the box's own database, if nothing later could be taken from it
    merged: Merged
    unused_settings: list[str]  # those in which the backup differs from the box's, which stay
    lacks_site_key: bool  # so that the server would know each patient by a new pseudonym


def _readable_config(path: Path) -> Config | None:
    try:
        return read_config(path) if path.exists() else None
    except InputError:
        return None


def _differences(one: object, other: object, prefix: str = "") -> Iterator[str]:
    if isinstance(one, dict) and isinstance(other, dict):
        for name in one:
            yield from _differences(one[name], other.get(name), f"{prefix}.{name}")
    elif one != other:
        yield prefix.removeprefix(".")


def _lay_over(own: Path, theirs: Path) -> bool:
    """Put what a new box was told over the backup's settings, so that the rest come back.

    Return whether the backup adds anything, and the two fit together.
    """
    given = read_given(own)
    document = open_document(theirs)
    for section in {section for section, _ in given} & {"display", "pins"}:
        document.pop(section, None)  # they describe this box's own parts
    try:
        set_values(document, given)
        if msgspec.convert(document.unwrap(), Config) == read_config(own):
            return False
    except (msgspec.ValidationError, TypeError, AttributeError):
        return False
    write_whole(theirs, document.as_string().encode())
    return True


def _choose_settings(
    home: Path, new: Path, old: Path, *, is_same_box: bool, is_unused: bool
) -> list[str] | None:
    """Keep the box's own settings, which are the later. Return what then goes unused, or None."""
    own = _readable_config(home / CONFIG)
    if not (home / CONFIG).exists():
        return None
    if own == Config() and not is_same_box:
        return None
    if (
        own
        and is_unused
        and _readable_config(new / CONFIG)
        and _lay_over(home / CONFIG, new / CONFIG)
    ):
        return None
    theirs = _readable_config(new / CONFIG) or Config()
    if (new / CONFIG).exists():
        (new / CONFIG).rename(old / UNUSED_CONFIG)
    shutil.copyfile(home / CONFIG, old / CONFIG)
    if own is None:
        return ["everything, as this box's has a mistake in it"]
    return list(_differences(msgspec.to_builtins(theirs), msgspec.to_builtins(own)))


def _lacks_site_key(restored: Database, new: Path, site_key: str) -> bool:
    if (new / SITE_KEY_CHECK).exists():
        with (new / SITE_KEY_CHECK).open(errors="replace") as check:
            return check.read(100) != site_key_check(restored, site_key)
    # The backup does not say whether there was a key.
    settings = (_readable_config(new / CONFIG) or Config()).sync
    return bool(settings.site) and settings.identifiers == "pseudonymous" and not site_key


def restore(home: Path, backup: Path, site_key: str = "") -> Restored:
    with Database(home, verify=True) as present, scratch_folder(home) as staged:
        new, old = staging_places(staged)
        unpack(backup, new)
        with present.alone():
            with Database(new) as restored:
                is_same_box = present.recall("id") == restored.recall("id")
                is_unused = not (is_same_box or present.value("SELECT count(*) FROM sessions"))
                merged = merge(present, restored, Home(home).library())
                lacks_site_key = _lacks_site_key(restored, new, site_key)
            unused = _choose_settings(home, new, old, is_same_box=is_same_box, is_unused=is_unused)
            names = [FILE_NAME, *(name for name in KEPT if name != CONFIG or unused is None)]
            for entry in new.iterdir():
                if entry.name not in names:
                    shutil.rmtree(entry) if entry.is_dir() else entry.unlink()
            present.connection.close()
            before = swap_in(home, staged, [f"{FILE_NAME}-wal", f"{FILE_NAME}-shm", *names])
    return Restored(
        before=before,
        damaged=present.set_aside,
        merged=merged,
        unused_settings=unused or [],
        lacks_site_key=lacks_site_key,
    )
