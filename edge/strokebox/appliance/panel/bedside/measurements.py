"""A visit's optional facts on three buttons."""

from dataclasses import dataclass, replace
from functools import partial

from strokebox.appliance.panel.bedside.checklist import Row, fill_in
from strokebox.appliance.panel.bedside.dial import Dial
from strokebox.appliance.panel.bedside.referral_screens import show_alert, show_referral
from strokebox.appliance.panel.box import Box
from strokebox.appliance.panel.drawing.screen import Line, Screen
from strokebox.appliance.panel.drawing.session_screens import message
from strokebox.core.signs import MG_DL_PER_MMOL, MOST_TURNS, VITALS, Assessment, name_at_turn
from strokebox.reporting import referral
from strokebox.reporting.uploads import warn_of_stick
from strokebox.session.stored import reconsider
from strokebox.store.database import Database
from strokebox.store.patients import patient_by_id, save_patient
from strokebox.store.visit_facts import enter_facts
from strokebox.store.visits import require_visit

# Each number's range and where its dial begins, both without the last digit, and its pattern. The
# dials begin near the middle of what adults with a suspected stroke have, to save presses.
_TWO_STEP_DIALS = {
    "glucose_mmol": (range(56), 6, "{}.{} mmol/L"),
    "glucose_mg_dl": (range(1, 100), 11, "{}{} mg/dL"),
    "systolic_mmhg": (range(4, 31), 15, "{}{} mmHg"),
    "diastolic_mmhg": (range(2, 21), 8, "{}{} mmHg"),
    "age_years": (range(12), 6, "{}{}"),
}
_OXYGEN_DIAL = (range(30, 101), 96, "{} %")


@dataclass(frozen=True)
class VisitFacts:
    box: Box
    database: Database
    visit_id: int

    @property
    def _found(self) -> Assessment:
        return require_visit(self.database, self.visit_id).assessment

    def _store(self, facts: dict[str, str]) -> bool:
        _ = self.box.translate
        before = require_visit(self.database, self.visit_id)
        visit = enter_facts(self.database, self.visit_id, facts, self.box.clock, on_panel=True)[0]
        if "head_surgery" in facts:
            reconsider(
                self.database, visit.sessions, self.box.home.library(), self.box.config.sync.attach
            )
        if before.refer != visit.refer == "now":
            show_referral(self.box, self.database, visit)
        for words in referral.call_outs(visit.assessment, _):
            if words not in referral.call_outs(before.assessment, _):
                show_alert(
                    self.box,
                    message(
                        _("Measurements"), words, _("Any sudden sign: refer now."), mood="alert"
                    ),
                )
        for words in referral.queries(visit.assessment, _):
            if words not in referral.queries(before.assessment, _):
                self.box.panel.read(message(_("Measurements"), _("Is this right?"), words))
        return True

    def _number(self, name: str, turn: int = 1) -> bool:
        _ = self.box.translate
        questions = {
            "systolic_mmhg": _("Upper pressure"),
            "diastolic_mmhg": _("Lower pressure"),
            "oxygen_pct": _("Oxygen"),
            "age_years": _("Age"),
        }
        dial = Dial(self.box, _("Measurements"), questions.get(name, _("Glucose")))
        if name == "glucose_mmol" and self.box.config.referral.glucose_unit == "mg/dL":
            name = "glucose_mg_dl"
        if name == "oxygen_pct":
            typed = dial.whole(*_OXYGEN_DIAL)
        else:
            typed = dial.tens_then_digit(*_TWO_STEP_DIALS[name])
        return typed is not None and self._store({name_at_turn(name, turn): typed})

    def _numbers(
        self, title: str, names: tuple[str, ...], last_turn: int, *, repeats: bool
    ) -> bool:
        """Ask for a reading. If there is one, first ask if this is another or a correction."""
        _ = self.box.translate
        turn = 1
        if last_turn:
            choices = {last_turn + 1: _("Measure again")} if repeats else {}
            choices |= {last_turn: _("Correct it"), 0: _("Remove it")}
            if (chosen := self.box.panel.ask(Screen(title=title), choices)) is None:
                return False
            turn = chosen
        if not turn:
            return self._store({name_at_turn(name, last_turn): "" for name in names})
        return all(self._number(name, turn) for name in names)

    def _choice(self, name: str, question: str, answers: dict[str, str], title: str) -> bool:
        answer = self.box.panel.ask(Screen(title=title, lines=(Line(question),)), answers)
        return answer is not None and self._store({name: answer})

    def _vital_row(self, vital: str, title: str, found: Assessment) -> Row:
        latest = [found.latest[name] for name in VITALS[vital]]
        if vital == "glucose" and latest[0] and self.box.config.referral.glucose_unit == "mg/dL":
            latest = [round(latest[0] * MG_DL_PER_MMOL)]
        words = f"{title}: " + "/".join("-" if value is None else f"{value:g}" for value in latest)
        last = found.last_turn(vital)
        ask = partial(self._numbers, words, VITALS[vital], last, repeats=last < MOST_TURNS)
        return Row(words, not last, ask)

    def _brief(self, answer: str | None) -> str:
        return (referral.yes_no_names(self.box.translate) | {"unknown": "?"}).get(answer or "", "-")

    def _caution_row(self, name: str, title: str, found: Assessment) -> Row:
        _ = self.box.translate
        answer = getattr(found, name)
        answers = referral.yes_no_names(_)
        ask = partial(self._choice, name, referral.caution_names(_)[name], answers, _("History"))
        # The first run ends with the blood thinners, so that its numbers can be looked over.
        return Row(
            f"{title}: {self._brief(answer)}", answer is None, ask, follows=name != "seizure"
        )

    def _rows(self) -> list[Row]:
        _ = self.box.translate
        found = self._found
        vitals = {"glucose": _("Glucose"), "pressure": _("BP"), "oxygen": _("Oxygen")}
        cautions = referral.brief_caution_names(_)
        has_age = found.age_years is not None
        age = f"{_('Age')}: {found.age_years if has_age else '-'}"
        return [
            *(self._vital_row(vital, title, found) for vital, title in vitals.items()),
            Row(
                age,
                not has_age,
                partial(self._numbers, age, ("age_years",), int(has_age), repeats=False),
            ),
            *(self._caution_row(name, title, found) for name, title in cautions.items()),
            Row(
                f"FAST-ED: {referral.brief_fast_ed(found) if found.fast_ed else '-'}",
                not found.fast_ed,
                self._fast_ed,
                follows=False,
            ),
            Row(
                f"{_('Head surgery')}: {self._brief(found.head_surgery)}",
                not found.head_surgery,
                self.ask_head_surgery,
                follows=False,
            ),
        ]

    def ask_head_surgery(self) -> bool:
        _ = self.box.translate
        answers = referral.yes_no_names(_)
        return self._choice("head_surgery", _("Ever had head surgery?"), answers, _("History"))

    def measure(self) -> None:
        _ = self.box.translate
        fill_in(self.box, _("Measurements"), self._rows)

    def _fast_ed(self) -> bool:
        items = list(referral.fast_ed_items(self.box.translate).items())
        place = 0
        while 0 <= place < len(items):
            item, (question, levels) = items[place]
            answers = {str(points): words for points, words in enumerate(levels)}
            place += 1 if self._choice(f"fast_ed_{item}", question, answers, "FAST-ED") else -1
        return place > 0

    def tick_actions(self) -> None:
        _ = self.box.translate
        place = None
        names = referral.action_names(_)
        while True:
            done = set(self._found.done)
            rows = [f"{'*' if action in done else '-'} {name}" for action, name in names.items()]
            if (
                place := self.box.panel.choose(Screen(title=_("What was done")), rows, place)
            ) is None:
                return
            chosen = list(names)[place]
            self._store({f"done_{chosen}": "" if chosen in done else "yes"})
            place = None  # or a double press would untick it again

    def ask_consent(self) -> None:
        _ = self.box.translate
        number = require_visit(self.database, self.visit_id).patient_id
        question = Screen(title=_("Consent"), lines=(Line(_("Agrees to upload and research?")),))
        if answer := self.box.panel.ask(question, {"no": _("No"), "yes": _("Yes")}):
            with self.database.transaction():
                save_patient(
                    self.database,
                    replace(patient_by_id(self.database, number), consent=answer == "yes"),
                )
            self.box.upload_soon()
            if answer == "no" and patient_by_id(self.database, number).on_stick:
                self.box.panel.read(message(_("Consent"), _("USB stick"), warn_of_stick(_)))
