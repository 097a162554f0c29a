"""SHA-256 for what every analysis checks, without the 3.5 MiB of OpenSSL that `hashlib` loads."""

import importlib
import sys

# CPython's own code, which its `random` module also tries first. It is slower, so large files
# should go through `hashlib`.
try:
    _source = importlib.import_module("_sha2" if sys.version_info >= (3, 12) else "_sha256")
except ImportError:
    _source = importlib.import_module("hashlib")


def sha256_hex(content: bytes) -> str:
    return str(_source.sha256(content).hexdigest())
