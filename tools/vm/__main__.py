"""Boot the box under qemu, and print what each check found. It needs root, on x86-64 Debian."""

import argparse
import os
import random
import time
from concurrent.futures import Future, ThreadPoolExecutor

from vm import devices, first_boot, installing, pi, power_cuts
from vm.images import PROJECT, Images
from vm.machine import CheckError, expect

# The long ones come first, so that the lanes end together.
_PARTS = {
    part.__name__: part
    for part in (
        power_cuts.upgrade,
        first_boot.card_cuts,
        first_boot.card,
        installing.online,
        installing.buttons,
        devices.devices,
        power_cuts.sessions,
    )
}
_AFTER_CARD_CUTS = ("buttons", "devices", "sessions")

parser = argparse.ArgumentParser(prog="vm", description=__doc__)
parser.add_argument(
    "parts",
    nargs="*",
    help=f"of {', '.join(_PARTS)}; {', '.join(_AFTER_CARD_CUTS)} use the disk that card_cuts made",
)
parser.add_argument("--arm", action="store_true", help="boot the card on an emulated Pi instead")
parser.add_argument("--revision", default="HEAD", help="the commit to install")
parser.add_argument("--seed", type=int, default=0)
arguments = parser.parse_args()
if unknown := set(arguments.parts) - set(_PARTS):
    parser.error(f"There is no part called {', '.join(unknown)}.")
images = Images(PROJECT / "build/vm")
chosen = {name: part for name, part in _PARTS.items() if name in (arguments.parts or _PARTS)}
if arguments.arm:
    images = Images(PROJECT / "build/vm-arm", "arm64")
    chosen = {"pi": pi.pi}
runs: dict[str, Future[bool]] = {}


def passes(name: str) -> bool:
    try:
        if name in _AFTER_CARD_CUTS and "card_cuts" in runs:
            expect(runs["card_cuts"].result(), "It has no installed disk to begin from.")
        began_s = time.monotonic()
        for found in chosen[name](images, random.Random(arguments.seed)):  # noqa: S311
            print(f"ok      {name}: {found}", flush=True)
    except (CheckError, OSError) as error:
        print(f"FAILED  {name}: {error}", flush=True)
        return False
    print(f"        ({name}: {(time.monotonic() - began_s) / 60:.0f} min)", flush=True)
    return True


images.prepare(arguments.revision)
with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as lanes:
    for part_name in chosen:
        runs[part_name] = lanes.submit(passes, part_name)
parser.exit(not all(run.result() for run in runs.values()))
