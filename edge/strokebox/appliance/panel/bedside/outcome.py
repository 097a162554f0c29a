"""What the hospital found, on three buttons."""

from dataclasses import dataclass
from datetime import timedelta
from functools import partial

from strokebox.appliance.panel.bedside.checklist import Row, fill_in
from strokebox.appliance.panel.bedside.dial import Dial
from strokebox.appliance.panel.bedside.patients import name_on_panel
from strokebox.appliance.panel.box import Box
from strokebox.appliance.panel.drawing.screen import Line, Screen
from strokebox.appliance.panel.drawing.session_screens import message
from strokebox.core.clock import format_day_and_time, format_time
from strokebox.reporting import outcomes
from strokebox.store.database import Database
from strokebox.store.outcomes import enter_outcome
from strokebox.store.visits import Visit, list_awaiting_outcome, other_visits, require_visit

_DAYS_OFFERED = range(-1, 400)  # from the visit's, whose date may be months behind


@dataclass(frozen=True)
class OutcomeFacts:
    box: Box
    database: Database
    visit_id: int

    @property
    def _visit(self) -> Visit:
        return require_visit(self.database, self.visit_id)

    def _store(self, name: str, text: str) -> bool:
        box = self.box
        _ = self.box.translate
        asked = outcomes.queries(self._visit, box.clock.peek(), _)
        visit = enter_outcome(self.database, self.visit_id, {name: text}, box.clock)[0]
        for words in outcomes.queries(visit, box.clock.peek(), _):
            if words not in asked:
                box.panel.read(message(_("Outcome"), _("Is this right?"), words))
        return True

    def _choice(self, name: str, *, is_blank: bool) -> bool:
        _ = self.box.translate
        answers = outcomes.choice_names(_)[name] | ({} if is_blank else {"": _("Remove it")})
        question = Screen(title=_("Outcome"), lines=(Line(outcomes.fact_names(_)[name]),))
        answer = self.box.panel.ask(question, answers)
        return answer is not None and self._store(name, answer)

    def _arrival(self, name: str, *, is_blank: bool) -> bool:
        _ = self.box.translate
        question = outcomes.fact_names(_)[name]
        if not is_blank:
            choices = {True: _("Correct it"), False: _("Remove it")}
            if not (corrects := self.box.panel.ask(Screen(title=question), choices)):
                return corrects is not None and self._store(name, "")
        dial = Dial(self.box, _("Outcome"), question)
        began = self._visit.moment.date.astimezone()
        days = [str(began.date() + timedelta(days=count)) for count in _DAYS_OFFERED]
        if (day := dial.turn(days, _DAYS_OFFERED.index(0))) is None:
            return False
        hours = [f"{hour:02}" for hour in range(24)]
        if (hour := dial.turn(hours, began.hour, f"{days[day]} {{}}:__")) is None:
            return False
        time = dial.tens_then_digit(range(6), 2, f"{hours[hour]}:{{}}{{}}")
        return time is not None and self._store(name, f"{days[day]}T{time}")

    def _rows(self) -> list[Row]:
        _ = self.box.translate
        outcome = self._visit.outcome
        entered = outcomes.name_answers(outcome, _)
        titles = outcomes.fact_names(_) | {"arrived_at": _("Arrived"), "rankin": "Rankin"}
        if outcome and outcome.arrived_at:
            entered["arrived_at"] = (
                f"{_('Arrived')} {format_day_and_time(outcome.arrived_at, True)}"
            )
        if outcome and outcome.rankin is not None:
            entered["rankin"] = f"{titles['rankin']}: {outcome.rankin}"
        return [
            Row(
                entered.get(name, f"{title}: -"),
                name not in entered,
                partial(
                    self._arrival if name == "arrived_at" else self._choice,
                    name,
                    is_blank=name not in entered,
                ),
                follows=name != "rankin" and bool(outcome and outcome.truth),
            )
            for name, title in titles.items()
        ]

    def enter(self) -> None:
        _ = self.box.translate
        for words in outcomes.warn_of_other_visits(other_visits(self.database, self._visit), _):
            self.box.panel.read(message(_("Outcome"), _("Is this right?"), words))
        fill_in(self.box, _("Outcome"), self._rows)
        self.box.upload_soon()


def awaited_outcomes(box: Box, database: Database) -> None:
    """Offer the referrals that lack an outcome. The hospital's slip names the visit's number."""
    _ = box.translate
    while listed := list_awaiting_outcome(database):
        names = [name_on_panel(box, visit.patient_id, visit.patient) for visit in listed]
        rows = [
            f"{format_time(visit.moment.at)[5:10]} {name}"
            for visit, name in zip(listed, names, strict=True)
        ]
        if (place := box.panel.choose(Screen(title=_("No outcome yet")), rows)) is None:
            return
        visit = listed[place]
        seen = format_day_and_time(visit.moment.at, visit.moment.trusted)
        with box.panel.about(names[place]):
            if box.panel.read(
                message(_("Outcome"), f"{_('Visit')} {visit.id}", seen, mood="plain")
            ):
                OutcomeFacts(box, database, visit.id).enter()
    box.panel.read(message(_("Outcomes"), _("No referral lacks an outcome."), mood="plain"))
