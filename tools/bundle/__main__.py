"""Write a bundle to a USB stick, for the system on a freshly flashed card."""

import argparse
from pathlib import Path

from bundle.building import build_bundle
from bundle.system import BundleError

parser = argparse.ArgumentParser(prog="bundle", description=__doc__)
parser.add_argument("card", type=Path, help="the card's root partition, which is only read")
parser.add_argument("stick", type=Path)
parser.add_argument(
    "--key",
    type=Path,
    default=Path.home() / ".config/strokebox/bundle-key.pem",
    help="signs the bundle; it is made if it is not there (default %(default)s)",
)
arguments = parser.parse_args()
try:
    built = build_bundle(Path(__file__).parents[2], arguments.card, arguments.stick, arguments.key)
except (BundleError, OSError) as error:
    parser.exit(2, f"bundle: {error}\n")
print(f"{built} is ready. Keep {arguments.key}: the buttons take only upgrades signed with it.")
