"""The warning signs on three buttons. Each answer is stored as it is given."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from strokebox.appliance.panel.bedside.patients import name_on_panel
from strokebox.appliance.panel.bedside.referral_screens import (
    advice_screen,
    referral_screen,
    show_alert,
    show_referral,
)
from strokebox.appliance.panel.box import Box
from strokebox.appliance.panel.drawing.screen import Line, Screen
from strokebox.core.errors import DeviceError
from strokebox.core.moments import Moment
from strokebox.core.signs import SIGNS
from strokebox.reporting import referral
from strokebox.store.database import Database
from strokebox.store.revisions import Form
from strokebox.store.visit_facts import enter_facts, with_fact
from strokebox.store.visits import (
    Visit,
    begin_visit,
    find_visit,
    open_visit,
    require_visit,
    unsaved_visit,
)

_PATIENCE_S = 1.5  # with another writer, before the next screen is shown all the same


class SignsFlow:
    """The questions on the warning signs.

    Back goes back one step. No way out, and no failing card, skips the order to refer. `visit` is
    the stored one. Answers that cannot be stored are held, and offered with the next.
    """

    def __init__(
        self,
        box: Box,
        database: Database | None,
        patient_id: int | None,
        visit: Visit | None = None,
    ) -> None:
        self._box = box
        self._database = database
        self._patient_id = patient_id
        self.visit = visit
        self._shown = visit or unsaved_visit(box.clock.moment())
        self._given: dict[str, tuple[str, Moment]] = {}
        self._unsaved: dict[str, tuple[str, Moment]] = {}
        self._form = Form.of(database, visit.uuid) if database and visit else Form.blank()
        self._had_weakness = False
        self._joins = not (database and patient_id and open_visit(database, patient_id, box.clock))

    @property
    def is_saved(self) -> bool:
        return not self._unsaved

    @property
    def is_referred(self) -> bool:
        return bool(self._shown.refer_for_signs)

    def run(self) -> bool:
        """Ask each question, and show any referral. Return whether the last was reached."""
        box = self._box
        place = 0
        with box.panel.asking():
            while 0 <= place < len(steps := self._steps()):
                place += 1 if steps[place]() else -1
        if self._unsaved and self.is_referred:
            order = referral_screen(box, self._shown, is_saved=False)
            show_alert(box, order, advice_screen(box, self._shown))
            self._store()  # whoever held the database may have let go
        elif self._database and self.visit:
            show_referral(box, self._database, require_visit(self._database, self.visit.id))
            box.upload_soon()
        return place > 0

    @property
    def _sudden(self) -> tuple[str, ...]:
        return self._shown.assessment.sudden

    @property
    def _has_onset(self) -> bool:
        return bool(self._sudden or self._shown.assessment.signs_passed)

    def _steps(self) -> list[Callable[[], bool]]:
        steps: list[Callable[[], bool]] = [partial(self._ask_sign, sign) for sign in SIGNS]
        if not self._sudden:
            steps.append(self._ask_passed)
        if self._shown.assessment.has_weakness:
            steps.append(self._ask_side)
        if self._has_onset:
            steps.append(self._ask_last_well)
        return [*steps, self._sum_up]

    def _store(self, **facts: str) -> Visit:
        """Return the visit as it should be shown, whether or not it could be stored."""
        self._had_weakness |= self._shown.assessment.has_weakness
        for name, typed in facts.items():
            now = self._box.clock.moment()
            self._shown = replace(self._shown, assessment=with_fact(self._shown, name, typed, now))
            self._given[name] = self._unsaved[name] = (typed, now)
        if self._database and self._patient_id:
            with suppress(DeviceError), self._database.waiting_at_most(_PATIENCE_S):
                self._shown = self.visit = self._save(self._database, self._patient_id)
                self._unsaved = {}
        return self._shown

    def _save(self, database: Database, patient_id: int) -> Visit:
        clock = self._box.clock
        with database.transaction():
            # Since the last answer, a phone may have begun the visit, or deleted it.
            visit = find_visit(database, self.visit.id) if self.visit else None
            if self.visit is None and self._joins:
                visit = open_visit(database, patient_id, clock)
            number = visit.id if visit else begin_visit(database, patient_id, self._shown.moment)
            outdated = []
            for name, (typed, given) in (self._unsaved if visit else self._given).items():
                form = replace(self._form, given=given)
                slips = enter_facts(
                    database, number, {name: typed}, clock, on_panel=True, form=form
                )[1]
                outdated += slips.outdated
            visit = require_visit(database, number)
        if visit.patient_id != patient_id:  # a phone has moved it to the right patient
            self._patient_id = visit.patient_id
            self._box.panel.patient = name_on_panel(self._box, visit.patient_id, visit.patient)
        if outdated:  # the next screens show the phone's answer, which can then be changed
            self._form = replace(Form.of(database, visit.uuid), author=self._form.author)
        return visit

    def _ask(self, question: str, answers: dict[str, str], corner: str = "") -> str | None:
        _ = self._box.translate
        screen = Screen(
            title=referral.name_urgency(self._shown.refer_for_signs, _) or _("Sudden sign?"),
            corner=corner,
            lines=(Line(question, "headline"),),
            mood="alert" if self.is_referred else "plain",
        )
        return self._box.panel.ask(screen, answers)

    def _ask_sign(self, sign: str) -> bool:
        box = self._box
        _ = self._box.translate
        was_sudden = bool(self._sudden)
        corner = f"{SIGNS.index(sign) + 1}/{len(SIGNS)}"
        while answer := self._ask(referral.sign_names(_)[sign], referral.answer_names(_), corner):
            visit = self._store(**{sign: answer})
            if sign == "arm":
                self._drop_stray_side()
            # The first yes is acted on at once, and the other questions can wait.
            order = referral_screen(box, visit, is_saved=self.is_saved)
            if was_sudden or not self._sudden or show_alert(box, order):
                return True
        return False

    def _drop_stray_side(self) -> None:
        """Clear the weak side, if the weakness was a mistake."""
        if self._had_weakness and not self._shown.assessment.has_weakness:
            self._store(weak_side="")

    def _ask_passed(self) -> bool:
        """Ask for signs that have come and gone.

        Choosing a sign marks it, or takes its mark away. The question stays until its "No".
        """
        box = self._box
        _ = self._box.translate
        while True:
            passed = self._shown.assessment.signs_passed
            signs = {
                sign: "* " * (sign in passed) + name.capitalize()
                for sign, name in referral.brief_sign_names(_).items()
            }
            if passed:
                answers = {"": _("No other"), **signs}
            else:
                answers = {"none": _("No"), **signs, "": _("Not checked")}
            answer = self._ask(_("Any sign earlier, now gone?"), answers)
            if answer not in signs:
                if answer is not None:
                    self._store(passed_none=answer)
                return answer is not None
            visit = self._store(**{f"passed_{answer}": "" if answer in passed else "yes"})
            self._drop_stray_side()
            if not passed:
                show_alert(box, referral_screen(box, visit, is_saved=self.is_saved))

    def _ask_side(self) -> bool:
        _ = self._box.translate
        sides = {side.value: name for side, name in referral.side_names(_).items()}
        answer = self._ask(_("Which side is weak?"), sides | {"": _("Both, or not known")})
        if answer is not None:
            self._store(weak_side=answer)
        return answer is not None

    def _ask_last_well(self) -> bool:
        _ = self._box.translate
        if answer := self._ask(_("Last seen well"), referral.last_well_choices(_)):
            self._store(last_well_minutes=answer)
        return bool(answer)

    def _sum_up(self) -> bool:
        box = self._box
        _ = self._box.translate
        visit = self._store()
        lines = referral.describe_signs(visit.assessment, _)
        if self._has_onset:
            lines.append(
                _("Last well: {when}.").format(when=referral.since_last_well(visit, box.clock, _))
            )
        if not self.is_saved:
            lines.append(_("NOT saved. Write it down."))
        return box.panel.read(
            Screen(
                title=_("Is this right?"),
                lines=tuple(map(Line, lines)),
                mood="alert" if self.is_referred else "plain",
            )
        )
