import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


def require(is_there, what):
    """Skip for want of something outside Python, except in CI, where every test must run."""
    if not is_there:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"This needs {what}.")


def program(name):
    path = shutil.which(name)
    require(path, name)
    return path
