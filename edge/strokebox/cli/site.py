"""`protocols`, `reference` and `model`."""

from argparse import Namespace
from collections.abc import Iterable, Iterator

from strokebox.acquisition.files.reader import read_recording
from strokebox.analysis.library import SHIPPED, shipped_library
from strokebox.analysis.measures.leaves import MOST_PAIRS
from strokebox.cli.files import read_options
from strokebox.cli.output import complain, say, say_json, say_rows
from strokebox.cli.storage import open_database
from strokebox.core.errors import InputError
from strokebox.core.phases import Activity, is_own_movement
from strokebox.core.recording import Recording
from strokebox.core.sides import BodySide
from strokebox.reporting.notes import word_note
from strokebox.session.marking import mark_phases
from strokebox.session.protocol_files import protocol_files, read_protocol
from strokebox.site import models as site_models
from strokebox.site import references as site_references
from strokebox.site.home import Home


def protocols(arguments: Namespace) -> int:
    home = Home.from_environment()
    rows = []
    failed = False
    for path in protocol_files(home.protocols).values():
        try:
            protocol = read_protocol(path)
        except InputError as error:
            complain(f"strokebox: {error}")
            failed = True
        else:
            steps = protocol.for_side(BodySide.LEFT).steps
            own = (Activity.of(step.phase).action for step in steps if is_own_movement(step.phase))
            if names := ", ".join(dict.fromkeys(own)):
                complain(f"{path}: These are taken to be movements of an arm: {names}.")
            for warning in protocol.warnings:
                complain(f"Warning: {path}: {warning}")
            rows.append(
                {"name": protocol.name, "title": protocol.title, "seconds": protocol.seconds}
            )
    for path in set(home.protocols.glob("*.toml")) - set(protocol_files(home.protocols).values()):
        complain(
            f"strokebox: {path} has the name of a shipped protocol, and is not used. Rename it."
        )
        failed = True
    say_rows(rows, as_json=arguments.json)
    return 2 if failed else 0


def list_references(arguments: Namespace) -> None:
    library = Home.from_environment().library()
    shipped = shipped_library().references
    rows: list[dict[str, object]] = [
        {name: getattr(reference, name) for name in ("name", "device", "phase", "people")}
        | {"shipped": reference in shipped, "outdated": reference.is_outdated}
        for reference in library.references
    ]
    rows += [
        {
            "name": target.name,
            "device": target.device,
            "phase": "movement",
            "people": target.people,
            "shipped": False,
            "outdated": False,
        }
        for target in library.targets
    ]
    say_rows(rows, as_json=arguments.json)
    for note in library.notes:
        complain(word_note(note))
    if any(row["outdated"] for row in rows):
        complain("An outdated reference is not used. To renew it, run: strokebox reference build")


def _telling_of_flaws(
    recordings: Iterable[tuple[str, Recording]],
) -> Iterator[tuple[str, Recording]]:
    for person, recording in recordings:
        if flaws := ", ".join(recording.info.flaws):
            complain(f"{person}: A recording with a flaw ({flaws}) does not count.")
        yield person, recording


def build_references(arguments: Namespace) -> None:
    home = Home.from_environment()
    options = read_options(arguments)
    wiring = home.config().headset.sites
    if arguments.files:
        recordings = (
            (
                str(path),
                mark_phases(
                    read_recording(path, options, arguments.channels, wiring), arguments.eyes, None
                ),
            )
            for path in arguments.files
        )
        built = site_references.build_site_references(home, _telling_of_flaws(recordings))
    else:
        with open_database(home) as database:
            built = site_references.build_site_references(
                home, _telling_of_flaws(site_references.stored_volunteers(database))
            )
    if arguments.json:
        say_json(built)
        return
    for entry in built:
        say(f"{entry.name} is in use, from {entry.people} people.")
        if entry.false_alarms is not None:
            say(
                "  False alarms, each person left out in turn: "
                f"{entry.false_alarms} of {entry.people}"
            )


def remove_reference(arguments: Namespace) -> None:
    site_references.retire(Home.from_environment(), arguments.name)
    say(f"{arguments.name} is no longer used.")


def list_models(arguments: Namespace) -> None:
    library = Home.from_environment().library()
    rows = [
        {name: getattr(manifest, name) for name in ("name", "kind", "evidence", "classes")}
        | {"pairs": MOST_PAIRS if manifest.format == 2 else len(manifest.montage)}
        | {"checksum": manifest.sha256[:12], "decides_side": manifest.format == 2}
        | {"shipped": folder.is_relative_to(SHIPPED)}
        | ({"card": str(folder / "card.md")} if arguments.json else {})
        for folder, manifest in library.bundles
    ]
    say_rows(rows, as_json=arguments.json)
    for note in library.notes:
        complain(word_note(note))


def install_model(arguments: Namespace) -> None:
    for version in site_models.install(Home.from_environment(), arguments.folder):
        say(f"{version} passed its checks and is in use. Undo this with: strokebox model rollback")


def roll_back(_: Namespace) -> None:
    say(f"No longer in use: {', '.join(site_models.roll_back(Home.from_environment()))}")
