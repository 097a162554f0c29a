"""The commands about a site's protocols, references and models."""

from pathlib import Path

from strokebox.cli.flags.common import Commands
from strokebox.cli.flags.files import reading_flags


def add_commands(commands: Commands) -> None:
    commands.add("protocols", "site:protocols", "List and check the protocols.", json=True)
    reference = commands.group("reference", "Healthy references.")
    reference.add("list", "site:list_references", "List the references.", json=True)
    build = reference.add(
        "build",
        "site:build_references",
        "Build this site's own from its healthy volunteers.",
        json=True,
    )
    build.add_argument(
        "files",
        nargs="*",
        type=Path,
        metavar="FILE",
        help="one for each volunteer; by default, the stored sessions of those labelled healthy",
    )
    build.add_argument(
        "--eyes", choices=("closed", "open"), help="the state of files without annotations"
    )
    reading_flags(build)
    reference.add(
        "remove", "site:remove_reference", "Stop using one of this site's own."
    ).add_argument("name")
    model = commands.group("model", "The grading models.")
    model.add(
        "list", "site:list_models", "List the models, in the order that they are tried.", json=True
    )
    model.add("install", "site:install_model", "Check a bundle and use it.").add_argument(
        "folder", type=Path
    )
    model.add("rollback", "site:roll_back", "Undo the last installation.")
