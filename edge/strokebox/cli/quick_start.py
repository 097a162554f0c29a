"""The way into `analyze`, which is run on thousands of files and so should start quickly."""

import importlib
import sys
from argparse import Namespace
from contextlib import suppress

_METADATA = "importlib.metadata"


def _import_edfio_without_its_version() -> None:
    """Spare edfio the look-up of its own version, which it does without if it must.

    That loads `email`, `zipfile` and `socket`, which is a twentieth of the command's time.
    """
    if _METADATA in sys.modules:
        return
    sys.modules[_METADATA] = None  # type: ignore[assignment]
    try:
        with suppress(ImportError):  # then it is imported in the usual way
            importlib.import_module("edfio")
    finally:
        del sys.modules[_METADATA]


def analyze(arguments: Namespace) -> int:
    _import_edfio_without_its_version()
    from strokebox.cli import analyzing

    return analyzing.analyze(arguments)
