"""Write a bundle for the system on a freshly flashed card: to a USB stick, or to that card."""

import argparse
from pathlib import Path

from bundle.building import build_bundle
from bundle.system import BundleError

parser = argparse.ArgumentParser(prog="bundle", description=__doc__)
parser.add_argument("card", type=Path, help="the card's root partition")
parser.add_argument("target", type=Path, help="the stick, or the card's boot partition")
parser.add_argument("--first-boot", action="store_true", help="have the card install it by itself")
parser.add_argument("--settings", type=Path, help="with --first-boot: the clinic's settings file")
parser.add_argument(
    "--key",
    type=Path,
    default=Path.home() / ".config/strokebox/bundle-key.pem",
    help="signs the bundle; it is made if it is not there (default %(default)s)",
)
arguments = parser.parse_args()
project = Path(__file__).parents[2]
ready = "The card"
try:
    if arguments.first_boot:
        from bundle.card import prepare_card  # only this needs Strokebox on the laptop

        prepare_card(project, arguments.target, arguments.card, arguments.settings, arguments.key)
    else:
        ready = str(build_bundle(project, arguments.card, arguments.target, arguments.key))
except (BundleError, OSError) as error:
    parser.exit(2, f"bundle: {error}\n")
print(f"{ready} is ready. Keep {arguments.key}: the buttons take only upgrades signed with it.")
if arguments.first_boot and not arguments.settings:
    print(f"Now fill in {arguments.target / 'strokebox-settings.txt'}, and eject the card.")
