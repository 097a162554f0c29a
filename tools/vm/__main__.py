"""Boot the box under qemu, and print what each check found. It needs root, on x86-64 Debian."""

import argparse
import random
import time

from vm import devices, installing, power_cuts
from vm.images import PROJECT, Images
from vm.machine import CheckError

_PARTS = {
    part.__name__: part
    for part in (
        installing.online,
        installing.offline,
        devices.devices,
        power_cuts.sessions,
        installing.buttons,
        power_cuts.upgrade,
    )
}

parser = argparse.ArgumentParser(prog="vm", description=__doc__)
parser.add_argument(
    "parts",
    nargs="*",
    help=f"of {', '.join(_PARTS)}; devices, sessions and buttons use the disk that offline made",
)
parser.add_argument("--revision", default="HEAD", help="the commit to install")
parser.add_argument("--seed", type=int, default=0)
arguments = parser.parse_args()
if unknown := set(arguments.parts) - set(_PARTS):
    parser.error(f"There is no part called {', '.join(unknown)}.")
images, failed = Images(PROJECT / "build/vm"), []
images.prepare(arguments.revision)
for name in arguments.parts or _PARTS:
    began_s = time.monotonic()
    try:
        for found in _PARTS[name](images, random.Random(arguments.seed)):  # noqa: S311
            print(f"ok      {found}", flush=True)
    except CheckError as error:
        failed.append(name)
        print(f"FAILED  {error}", flush=True)
    print(f"        ({name}: {(time.monotonic() - began_s) / 60:.0f} min)", flush=True)
parser.exit(bool(failed))
