"""Finding a file's format. It is recognised by its content; a name only helps to explain."""

import importlib
from collections.abc import Iterator
from functools import cache

from strokebox.acquisition.files import vendors
from strokebox.acquisition.files.contents import Contents, File, Format, ReadOptions
from strokebox.acquisition.files.edf.reading import FORMAT as EDF
from strokebox.acquisition.files.limits import check_bytes
from strokebox.core.errors import InputError


@cache
def _vendors_formats() -> tuple[Format, ...]:
    import pkgutil

    names = (module.name for module in pkgutil.iter_modules(vendors.__path__))
    modules = (importlib.import_module(f"{vendors.__name__}.{name}") for name in names)
    return tuple(module.FORMAT for module in modules if hasattr(module, "FORMAT"))


def known_formats() -> Iterator[Format]:
    """Yield all but text tables. The code of the others is loaded only if a file is no EDF."""
    yield EDF
    yield from _vendors_formats()


def read_any(file: File, options: ReadOptions) -> Contents:
    for one in known_formats():
        if one.recognises(file):
            return one.read(file, options)
    from strokebox.acquisition.files.foreign import refuse_foreign
    from strokebox.acquisition.files.text.reading import read_text_file

    _refuse_part(file)
    refuse_foreign(file)
    check_bytes(file.path.stat().st_size)
    try:
        return read_text_file(file.stream, file.head, options)
    except UnicodeError as error:
        raise InputError(f"Its text encoding is damaged ({error}). Export it again.") from error


def _refuse_part(file: File) -> None:
    for one in known_formats():
        if file.path.suffix.lower() in one.parts and (main := file.beside(one.endings[0])):
            raise InputError(f"It is one part of a recording. Open {main.name}.")
