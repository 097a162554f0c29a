"""`sync` and `stick`."""

from argparse import Namespace
from contextlib import closing
from dataclasses import asdict

from msgspec.structs import replace

from strokebox.cli.output import complain, printable, say, say_json
from strokebox.cli.storage import open_database
from strokebox.core.errors import InputError
from strokebox.reporting.uploads import describe_backlog
from strokebox.site.config import Config
from strokebox.site.home import Home
from strokebox.store import outbox
from strokebox.sync import stick, stick_files
from strokebox.sync.client import Client
from strokebox.sync.codes import code_system
from strokebox.sync.drain import drain
from strokebox.sync.secrets import read_secrets


def _with_url(home: Home, url: str | None) -> Config:
    config = home.config()
    return replace(config, sync=replace(config.sync, url=url or config.sync.url))


def sync(arguments: Namespace) -> int:
    if arguments.code_system:
        say_json(code_system())
        return 0
    home = Home.from_environment()
    sent = 0
    config = _with_url(home, arguments.url)
    with open_database(home) as database:
        if arguments.retry_parked:
            outbox.unpark_all(database)
        if not arguments.status:
            sent = drain(database, config, read_secrets(home.secrets_file), home.clock()).sent
        backlog = outbox.backlog(database, emulated_too=config.sync.upload_emulated)
    lines = describe_backlog(backlog, bool(config.sync.url), for_terminal=True)
    if arguments.json:
        say_json({"sent": sent, **asdict(backlog)})
    else:
        say("\n".join(lines if arguments.status else [f"Sent: {sent}", *lines]))
    if backlog.held:
        complain(
            "To release held records: strokebox label --patient ID --consent yes (emulated ones "
            "also need upload_emulated)"
        )
    if backlog.parked:
        complain(
            "strokebox: The server rejected some records. Once that is mended, run: "
            "strokebox sync --retry-parked"
        )
    if backlog.waiting and backlog.last_error and not arguments.status:
        complain(f"strokebox: {backlog.last_error}")
    return int(bool(backlog.waiting or backlog.parked))


def keygen(arguments: Namespace) -> None:
    public_key = stick_files.make_keys(arguments.key)
    complain(f"Keep {arguments.key} safe, and off the sticks. On each box, put this under [sync]:")
    say(f'public_key = "{public_key}"')


def write_stick(arguments: Namespace) -> None:
    home = Home.from_environment()
    with open_database(home) as database:
        count = stick.write_stick(
            database, home.config(), read_secrets(home.secrets_file).site_key, arguments.folder
        )
    if arguments.json:
        say_json({"written": count})
    else:
        say(
            f"Records written: {count}. Next, on the laptop: "
            "strokebox stick upload STICK --key KEY_FILE --url BASE"
        )


def upload_stick(arguments: Namespace) -> int:
    home = Home.from_environment()
    key = stick_files.read_private_key(arguments.key)
    documents = list[dict[str, object]]()
    status = 0
    with closing(
        Client(_with_url(home, arguments.url).sync, read_secrets(home.secrets_file), home.clock())
    ) as client:
        for path in stick.record_files(arguments.folder):
            try:
                delivery = stick.deliver(path, key, client)
            except InputError as error:
                delivery = stick.Delivery(sent=0, rejected=[], waiting=0, error=printable(error))
                status = 2
            documents.append({"file": printable(path.name), **asdict(delivery)})
            for problem in filter(None, [delivery.error, *dict.fromkeys(delivery.rejected)]):
                complain(f"strokebox: {problem}")
                status = status or 1
            if not arguments.json:
                say(
                    f"{path.name}: {delivery.sent} sent, {len(delivery.rejected)} rejected, "
                    f"{delivery.waiting} waiting"
                    + f", {delivery.superseded} left out as older"
                    * bool(delivery.superseded)
                )
    if arguments.json:
        say_json(documents)
    elif not status:
        say("Next, on the box: strokebox stick receipt STICK")
    return status


def read_receipt(arguments: Namespace) -> None:
    home = Home.from_environment()
    with open_database(home) as database:
        count = stick.accept_receipt(database, arguments.folder, home.clock())
    if arguments.json:
        say_json({"sent": count})
    else:
        say(f"Records marked sent: {count}")
