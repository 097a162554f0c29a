"""`settings`."""

import sys
from argparse import Namespace

from strokebox.appliance.doctor import is_daemon_running
from strokebox.appliance.settings import settings_file as files
from strokebox.appliance.settings.changing import write_plan
from strokebox.cli.output import complain, say
from strokebox.core.errors import InputError
from strokebox.reporting.language import translator
from strokebox.reporting.wording import english
from strokebox.site.home import Home


def settings(arguments: Namespace) -> None:
    home = Home.from_environment()
    if arguments.file is None:
        _ = translator(arguments.language or home.usable_config().config.language)
        sys.stdout.buffer.write(files.for_notepad(files.blank_file(_)))
        return
    file = files.read_settings_file(arguments.file)
    verdict = files.check_file(home, file)
    if not verdict.plan:
        raise InputError("\n".join(files.describe_verdict(file, verdict, english)))
    if not arguments.check:
        if is_daemon_running(home):  # it would send the new password to the old server
            raise InputError("The box is running. Use its stick or phone page, or stop it first.")
        write_plan(home, verdict.plan)
        files.remove_secrets(arguments.file, file)
    for name, value in files.list_changes(file, verdict.plan, english).items():
        say(f"{name} = {value}")
    if file.is_blank:
        complain("Nothing in it is filled in.")
    elif not arguments.check:
        complain("Saved.")
