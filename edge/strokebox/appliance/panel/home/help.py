"""The button for feeling worse, and what someone at home is told of an alarm."""

from contextlib import suppress
from dataclasses import replace

from strokebox.appliance.panel.bedside.referral_screens import show_alert
from strokebox.appliance.panel.box import Box
from strokebox.appliance.panel.drawing.screen import Line, Screen
from strokebox.appliance.panel.drawing.session_screens import emulated_badge, message
from strokebox.appliance.panel.home.screens import call_line, help_screen, with_picture
from strokebox.appliance.panel.panel import Silence
from strokebox.core.errors import StrokeboxError
from strokebox.core.signs import SIGNS
from strokebox.reporting.wording import Translate
from strokebox.store.alarms import Alarm
from strokebox.store.database import Database
from strokebox.store.visit_facts import enter_facts
from strokebox.store.visits import Visit, begin_visit, find_visit, open_visit

PATIENCE_S = 30.0  # with no press. It is a guess, and leaves time for a screen to be spoken
_WRITER_PATIENCE_S = 1.0
_CALLING_S = 600.0  # so that someone in another room comes
_CALL_EVERY_S = 15.0


def _questions(_: Translate) -> dict[str, str]:
    """Return the question for each sign.

    They ask what has changed, since the person's old stroke left signs of its own.
    """
    return {
        "face": _("Face droops more?"),
        "arm": _("Arm or leg weaker?"),
        "speech": _("Harder to speak?"),
        "balance": _("Balance is worse?"),
        "eyes": _("Harder to see?"),
    }


def name_cause(alarm: Alarm | None, _: Translate) -> str:
    """Name an alarm's cause. With no alarm, it is a call for help that is not yet stored."""
    if alarm is None:
        return _("You felt worse")
    if alarm.visit is None:
        return _("EEG has changed")
    return _("You felt worse") if alarm.visit.assessment.is_silent else _("A sudden sign")


def tell_to_get_help(box: Box, cause: str, *more: str, emulated: bool = False) -> None:
    _ = box.translate
    advice = [
        _("It may be a stroke."),
        _("Do not wait. Do not drive."),
        _("No food, drink or aspirin."),
        box.config.referral.place,
        *more,
    ]
    screens = (
        help_screen(box, cause),
        Screen(title=cause, lines=tuple(Line(one) for one in advice if one), mood="alert"),
    )
    show_alert(box, *(replace(screen, badge=emulated_badge(emulated, _)) for screen in screens))


def has_unsaved_call(box: Box) -> bool:
    """Try again to store any call for help, and tell whether it is still only in memory."""
    return box.unsaved_call is not None and not box.unsaved_call()


def call_out(box: Box, cause: str) -> None:
    """Sound the alarm again and again, for someone who does not answer, until a press."""
    _ = box.translate
    panel = box.panel
    screen = replace(help_screen(box, cause, _("They do not answer.")), buttons=("", "", _("OK")))
    box.upload_soon()
    panel.light("fault")
    ends_s = box.clock.monotonic() + _CALLING_S
    with panel.holding():
        while box.clock.monotonic() < ends_s:
            panel.show(screen)
            panel.sound("refer")
            panel.say(screen.aloud_after(Screen(title="")))
            has_unsaved_call(box)
            if panel.press_within(_CALL_EVERY_S):
                return


class FeelingWorse:
    """What follows a press of "I feel worse".

    The press is stored as a referral, which only a no to each sign, or "by mistake", takes back. So
    silence, or a power cut, leaves the alarm standing. A failing card delays no screen.
    """

    def __init__(self, box: Box, database: Database, patient_id: int) -> None:
        self._box = box
        self._database = database
        self._patient_id = patient_id
        self._pressed = box.clock.moment()
        self._visit: Visit | None = None
        self._is_repeated = False
        self._unsaved: dict[str, str] = {}

    def run(self) -> None:
        box = self._box
        _ = self._box.translate
        with box.panel.about(""), box.panel.asking():
            # It is stored before it is shown, so that no power cut can lose what was seen.
            self._store({"felt_worse": "yes"}, patience_s=0)
            box.panel.show(replace(self._opening(), selected=None))
            self._store()
            try:
                has_sign = self._has_other_grounds() or self._ask()
            except Silence:
                call_out(box, _("I feel worse"))
            else:
                box.upload_soon()
                self._advise(has_sign=has_sign)
            self._store()

    def _has_other_grounds(self) -> bool:
        """Tell whether the visit already has a sign or a high FAST-ED score.

        A sign that is already known is not asked again, as a no must not take it away.
        """
        found = self._visit.assessment if self._visit else None
        return bool(found and (found.sign_count or found.has_high_fast_ed))

    def _choices(self) -> tuple[str, ...]:
        """Return the opening choices.

        Once it has gone unanswered, only the signs can take it back.
        """
        _ = self._box.translate
        return (_("Check my signs"), *([] if self._is_repeated else [_("Pressed by mistake")]))

    def _opening(self) -> Screen:
        _ = self._box.translate
        lines = (call_line(self._box),)
        screen = Screen(title=_("I feel worse"), lines=lines, options=self._choices(), mood="alert")
        return with_picture(self._box, screen, "call")

    def _question(self, sign: str, answers: tuple[str, str]) -> Screen:
        box = self._box
        _ = self._box.translate
        lines = (Line(_questions(_)[sign], "headline"),)
        screen = Screen(title=call_line(box).text, lines=lines, options=answers, mood="alert")
        if box.panel.display.renderer.is_shortened(screen):  # half a number is worse than none
            screen = replace(screen, title=_("I feel worse"))
        return with_picture(box, screen, sign)

    def _ask(self) -> bool | None:
        """Ask of each sign. Return whether one is sudden, or None if the press was a mistake."""
        panel = self._box.panel
        _ = self._box.translate
        answers = (_("Yes, suddenly"), _("No"))
        place = -1
        while place < len(SIGNS):
            if place < 0:
                chosen = panel.choose(self._opening(), self._choices(), None, patience_s=PATIENCE_S)
                if chosen == 1:
                    self._store({"felt_worse": "mistake"})
                    return None
                place += chosen == 0
                continue
            question = self._question(SIGNS[place], answers)
            if (chosen := panel.choose(question, answers, None, patience_s=PATIENCE_S)) is None:
                place -= 1
                continue
            self._store({SIGNS[place]: "no" if chosen else "yes"})
            if chosen == 0 or self._has_other_grounds():
                return True
            place += 1
        return False

    def _advise(self, *, has_sign: bool | None) -> None:
        box = self._box
        _ = self._box.translate
        unsaved = _("NOT saved. Write it down.") if self._unsaved else ""
        if has_sign:
            tell_to_get_help(box, _("A sudden sign"), unsaved)
        elif has_sign is not None:
            sentences = (call_line(box).text, _("This does not rule out a stroke."), unsaved)
            advice = message(_("I feel worse"), _("Feeling worse? Get help"), *sentences)
            show_alert(box, advice, tune="fault")

    def _store(
        self, facts: dict[str, str] | None = None, *, patience_s: float = _WRITER_PATIENCE_S
    ) -> bool:
        """Store the facts, and return whether all are stored.

        What is not is held, and offered again and again.
        """
        self._unsaved |= facts or {}
        database = self._database
        with suppress(StrokeboxError), database.waiting_at_most(patience_s):
            if self._unsaved:
                with database.transaction():
                    visit = self._save()
                self._visit = visit
                self._unsaved = {}
        is_taken_back = self._unsaved.get("felt_worse") == "mistake" and not self._visit
        self._box.unsaved_call = self._store if self._unsaved and not is_taken_back else None
        return not self._unsaved

    def _save(self) -> Visit:
        database = self._database
        clock = self._box.clock
        visit = find_visit(database, self._visit.id) if self._visit else self._standing_visit()
        self._is_repeated |= bool(visit and not self._visit)
        number = visit.id if visit else begin_visit(database, self._patient_id, self._pressed)
        signs = visit.assessment.sudden if visit else ()  # a phone may have entered one meanwhile
        facts = {name: text for name, text in self._unsaved.items() if name not in signs}
        return enter_facts(database, number, {"felt_worse": "yes"} | facts, clock)[0]

    def _standing_visit(self) -> Visit | None:
        """Find today's alarm, which a second press joins."""
        visit = open_visit(self._database, self._patient_id, self._box.clock)
        return visit if visit and visit.alarm == "stands" else None


def feel_worse(box: Box, database: Database, patient_id: int) -> None:
    _ = box.translate
    if has_unsaved_call(box):  # a new call must not take the place of its answers
        tell_to_get_help(box, _("You felt worse"))
    else:
        FeelingWorse(box, database, patient_id).run()
