"""The end of a day: one question, and then what was done. It praises work, and never the EEG."""

from contextlib import suppress
from typing import get_args

from strokebox.appliance.panel.box import Box
from strokebox.appliance.panel.drawing.screen import Line, Screen
from strokebox.appliance.panel.drawing.session_screens import emulated_badge
from strokebox.appliance.panel.panel import Silence
from strokebox.core.practice import Feeling, PracticeDay, Run
from strokebox.core.programme import Slot
from strokebox.reporting import practice as words
from strokebox.reporting.programme import day_names, name_exercise
from strokebox.reporting.wording import Translate
from strokebox.store import practice
from strokebox.store.database import LOW_DISK_MB, Database
from strokebox.store.patients import patient_by_id
from strokebox.store.progress import Standing, load_standing

_PATIENCE_S = 60.0


def _load(box: Box, database: Database, patient_id: int) -> Standing:
    target = box.config.rehabilitation.sessions_per_week
    return load_standing(database, patient_by_id(database, patient_id), box.clock.peek(), target)


def _ask_feeling(box: Box, database: Database, run: Run) -> None:
    """Ask how the session was, and store the answer.

    Nothing is chosen beforehand, so a hand that goes on pressing OK gives no answer.
    """
    _ = box.translate
    question = Screen(title=_("Today's session"), lines=(Line(_("How was it?"), "headline"),))
    answers = words.feeling_names(_)
    box.panel.forget_presses()
    with suppress(Silence):
        place = box.panel.choose(question, list(answers.values()), None, patience_s=_PATIENCE_S)
        if place is not None:
            practice.report_feeling(database, run.id, get_args(Feeling)[place])


def _praise(standing: Standing, day: PracticeDay, _: Translate) -> str:
    tally = day.tally
    if 0 < standing.practice.earlier_best < tally.repetitions and day.feeling != "pain":
        return _("Your best day yet!")
    if day.goals and all(tally.repetitions_of(slot) >= goal for slot, goal in day.goals.items()):
        return _("Every goal met!")
    return _("Well done!")


def _record_lines(standing: Standing, _: Translate) -> list[Line]:
    best = standing.practice.best
    lines = [_("Best so far: {count}").format(count=best)] if best else []
    return [Line(text) for text in (*lines, *words.describe_week(standing, _))]


def _done_screen(standing: Standing, day: PracticeDay | None, _: Translate) -> Screen:
    if day is None or day.tally.is_cued_only:
        lines = [Line(_("Nothing was counted"), "headline")]
        title = _("Today's session")
    else:
        tally = day.tally
        named = _("repetitions today") if tally.repetitions else _("attempts in the EEG")
        lines = [Line(str(tally.repetitions or tally.attempts), "figure"), Line(named, "headline")]
        title = _praise(standing, day, _)
    is_emulated = bool(day and day.tally.has_emulated)
    return Screen(
        title=title,
        lines=(*lines, *_record_lines(standing, _)),
        badge=emulated_badge(is_emulated, _),
    )


def _goal_sentences(standing: Standing, known: dict[Slot, int], _: Translate) -> list[str]:
    return [
        _("{exercise}: next goal {count}.").format(exercise=name_exercise(slot.kind, _), count=goal)
        for slot, goal in standing.next_goals.items()
        if goal != known.get(slot)
    ]


def _details(box: Box, standing: Standing, day: PracticeDay | None) -> list[str]:
    _ = box.translate
    sentences = []
    if day:
        if day.feeling == "pain":
            sentences.append(_("Tell your therapist that it hurt."))
        if day.tally.repetitions and day.tally.attempts:
            sentences.append(_("Attempts in the EEG: {count}").format(count=day.tally.attempts))
        sentences.append(_("Minutes cued: {count}").format(count=day.tally.minutes))
        sentences += _goal_sentences(standing, day.goals, _)
    if standing.programme and box.clock.trusted:
        weekday = standing.programme.day_after(box.clock.now().astimezone().weekday())
        sentences.append(_("See you on {day}.").format(day=day_names(_)[weekday]))
    return sentences


def _say_and_show(box: Box, first: Screen, *others: Screen, opening: str = "") -> None:
    """Say all of the first screen at once, although a small display takes pages to show it."""
    panel = box.panel
    panel.show(panel.reading_pages(first, *others)[0])
    panel.say(f"{opening} {first.aloud_after(Screen(title=''))}".strip())
    panel.read(first, *others)


def end_day(box: Box, database: Database, patient_id: int, *, is_checked: bool) -> None:
    _ = box.translate
    run = practice.latest_run(database, patient_id)
    box.panel.sound("finished")
    if run and run.has_exercise:
        _ask_feeling(box, database, run)
    standing = _load(box, database, patient_id)
    day = standing.practice.day_of(run) if run else None
    done = _done_screen(standing, day, _)
    sentences = [
        *_details(box, standing, day),
        "" if is_checked else _("There was no EEG check today."),
        _("Disk nearly full") if database.free_mb() < LOW_DISK_MB else "",
        _("Any sudden sign: call for help."),
    ]
    details = Screen(title=_("Today's session"), lines=tuple(Line(one) for one in sentences if one))
    _say_and_show(box, done, details, opening=done.title if done.title != details.title else "")


def show_progress(box: Box, database: Database, patient_id: int) -> None:
    _ = box.translate
    standing = _load(box, database, patient_id)
    total = (
        Line(str(standing.practice.total_repetitions), "figure"),
        Line(_("repetitions in all"), "headline"),
    )
    first = Screen(title=_("My progress"), lines=(*total, *_record_lines(standing, _)))
    lines = [
        _("Days in all: {count}").format(count=standing.practice.total_days),
        *_goal_sentences(standing, {}, _),
    ]
    _say_and_show(box, first, Screen(title=_("My progress"), lines=tuple(map(Line, lines))))
