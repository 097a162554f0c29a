"""Changing settings at the box: by its questions, from a stick, or by allowing a phone."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from strokebox.appliance.panel.box import Box
from strokebox.appliance.panel.drawing.screen import Line, Screen
from strokebox.appliance.panel.drawing.session_screens import message
from strokebox.appliance.panel.upkeep import questions
from strokebox.appliance.panel.upkeep.sticks import find_stick
from strokebox.appliance.settings import settings_file as files
from strokebox.appliance.settings.access import Request
from strokebox.appliance.settings.changing import Mistake, SettingsError
from strokebox.core.clock import format_time
from strokebox.core.disk import write_whole
from strokebox.core.errors import StrokeboxError
from strokebox.reporting.wording import Translate


def settings_menu(box: Box) -> None:
    _ = box.translate
    actions: dict[str, Callable[[Box], None]] = {
        _("From the stick"): _take_from_stick,
        _("Language"): partial(_change, questions.ask_language),
        _("Time zone"): partial(_change, questions.ask_time_zone),
        _("Headset"): partial(_change, questions.ask_headset),
    }
    with box.panel.by_hand():
        if (place := box.panel.choose(Screen(title=_("Settings")), list(actions))) is not None:
            list(actions.values())[place](box)


def _change(ask: questions.Question, box: Box) -> None:
    if (changes := ask(box)) is None:
        return
    try:
        box.change_settings(changes)
    except SettingsError as error:
        box.panel.read(mistake_screen([(0, one) for one in error.mistakes], box.translate))
        return
    _ = box.translate
    now = format_time(box.clock.now().isoformat()) if "time_zone" in changes else ""
    box.panel.read(message(_("Settings"), _("Saved."), *changes.values(), now, mood="plain"))


def mistake_screen(mistakes: list[tuple[int, Mistake]], _: Translate) -> Screen:
    """Name the first, and count the others, which the file beside the settings lists."""
    more = _("More mistakes: {count}").format(count=len(mistakes) - 1) if mistakes[1:] else ""
    return message(_("Settings"), _("Nothing changed"), *files.word_mistake(*mistakes[0], _), more)


def _take_from_stick(box: Box) -> None:
    _ = box.translate
    if not (stick := find_stick(box)):
        return
    if found := files.find_filled_in(stick):
        _offer_file(box, *found)
        return
    if not files.find_settings_files(stick):
        write_whole(stick / files.FILE_NAME, files.for_notepad(files.blank_file(_)))
    advice = _("Fill in {name} on a computer.").format(name=files.FILE_NAME)
    box.panel.read(message(_("Settings"), _("The file is blank"), advice))


def _offer_file(box: Box, path: Path, file: files.SettingsFile) -> None:
    _ = box.translate
    verdict = files.check_file(box.home, file)
    if verdict.plan:
        listed = files.list_changes(file, verdict.plan, _)
        lines = tuple(Line(f"{name} = {value}") for name, value in listed.items())
        if not box.panel.read(Screen(title=_("On the stick"), lines=lines)):
            return
        if not box.panel.ask(Screen(title=_("Use these?")), {False: _("No"), True: _("Yes")}):
            return
        box.change_settings(file.changes)
        _ = box.translate
    last_word = _("You may remove it")
    try:
        if verdict.plan:
            files.remove_secrets(path, file)
    except StrokeboxError:
        last_word = _("Its passwords could not be removed.")
    with suppress(StrokeboxError):  # the display says the same
        result = files.for_notepad(files.describe_verdict(file, verdict, _))
        write_whole(path.with_name(files.RESULT_NAME), result)
    saved = message(_("Settings"), _("Saved."), last_word, mood="plain")
    box.panel.read(saved if verdict.plan else mistake_screen(verdict.mistakes, _))


def answer_phone(box: Box, request: Request) -> None:
    """Ask whether the phone that shows this number may change the settings."""
    _ = box.translate
    access = box.settings_access
    question = _("Allow phone {number}?").format(number=request.number)
    heading = Screen(title=_("Settings"), lines=(Line(question, "headline"),), mood="caution")
    with box.panel.by_hand(), box.panel.until_changed(lambda: access.asking):
        place = box.panel.choose(heading, [_("No"), _("Yes")], None)
        access.answer(request, is_allowed=place == 1)
