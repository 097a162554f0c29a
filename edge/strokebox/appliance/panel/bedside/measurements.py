"""A visit's optional facts on three buttons."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from strokebox.appliance.panel.bedside.referral_screens import insist, show_referral
from strokebox.appliance.panel.box import Box
from strokebox.appliance.panel.drawing.screen import Line, Screen
from strokebox.appliance.panel.drawing.session_screens import message
from strokebox.core.signs import MG_DL_PER_MMOL, Assessment
from strokebox.reporting import referral
from strokebox.reporting.uploads import warn_of_stick
from strokebox.session.stored import reconsider
from strokebox.store.database import Database
from strokebox.store.patients import patient_by_id, save_patient
from strokebox.store.visit_facts import enter_facts
from strokebox.store.visits import require_visit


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
        if before.refer != "now":
            show_referral(self.box, self.database, visit)
        for words in referral.call_outs(visit.assessment, _):
            if words not in referral.call_outs(before.assessment, _):
                insist(
                    self.box,
                    message(
                        _("Measurements"), words, _("Any sudden sign: refer now."), mood="alert"
                    ),
                )
        for words in referral.queries(visit.assessment, _):
            if words not in referral.queries(before.assessment, _):
                self.box.panel.read(message(_("Measurements"), _("Is this right?"), words))
        return True

    def _number(self, name: str, title: str, pattern: str) -> bool:
        typed = self.box.panel.enter_number(title, pattern)
        # All zeros is what pressing OK over and over gives, so it clears the number.
        return typed is not None and self._store({name: typed if float(typed) else ""})

    def _choice(self, name: str, question: str, answers: dict[str, str], title: str) -> bool:
        answer = self.box.panel.ask(Screen(title=title, lines=(Line(question),)), answers)
        return answer is not None and self._store({name: answer})

    def _measures(self) -> dict[str, Callable[[], bool]]:
        _, found = self.box.translate, self._found
        unit, glucose = self.box.config.referral.glucose_unit, found.glucose_mmol
        name, pattern = ("glucose_mmol", "##.#") if unit == "mmol/L" else ("glucose_mg_dl", "###")
        if glucose and unit == "mg/dL":
            glucose = round(glucose * MG_DL_PER_MMOL)
        thinners = referral.yes_no_names(_)
        fast_ed = f"{sum(found.fast_ed.values())}+" if found.fast_ed else None
        if found.fast_ed_total is not None:
            fast_ed = str(found.fast_ed_total)
        brief = thinners | {"unknown": "?"}

        def row(title: str, value: object) -> str:
            return f"{title}: {'-' if value is None else value}"

        return {
            row(_("Glucose"), glucose): lambda: self._number(
                name, _("Glucose"), f"{pattern} {unit}"
            ),
            row(_("BP"), f"{found.systolic_mmhg or '-'}/{found.diastolic_mmhg or '-'}"): lambda: (
                self._number("systolic_mmhg", _("Upper pressure"), "### mmHg")
                and self._number("diastolic_mmhg", _("Lower pressure"), "### mmHg")
            ),
            row(_("Oxygen"), found.oxygen_pct): lambda: self._number(
                "oxygen_pct", _("Oxygen"), "### %"
            ),
            row(_("Age"), found.age_years): lambda: self._number("age_years", _("Age"), "###"),
            row(_("Thinners"), brief.get(found.blood_thinners or "")): lambda: self._choice(
                "blood_thinners", _("Blood thinners"), thinners, _("Measurements")
            ),
            row("FAST-ED", fast_ed): self._fast_ed,
            row(_("Head surgery"), brief.get(found.head_surgery or "")): self.ask_head_surgery,
        }

    def ask_head_surgery(self) -> bool:
        _ = self.box.translate
        answers = referral.yes_no_names(_)
        return self._choice("head_surgery", _("Ever had head surgery?"), answers, _("History"))

    def measure(self) -> None:
        _, place = self.box.translate, 0
        while (
            chosen := self.box.panel.choose(
                Screen(title=_("Measurements")), list(self._measures()), place
            )
        ) is not None:
            list(self._measures().values())[chosen]()
            place = chosen

    def _fast_ed(self) -> bool:
        items, place = list(referral.fast_ed_items(self.box.translate).items()), 0
        while 0 <= place < len(items):
            item, (question, levels) = items[place]
            answers = {str(points): words for points, words in enumerate(levels)}
            place += 1 if self._choice(f"fast_ed_{item}", question, answers, "FAST-ED") else -1
        return place > 0

    def tick_actions(self) -> None:
        _, place = self.box.translate, None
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
        _, number = self.box.translate, require_visit(self.database, self.visit_id).patient_id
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
