"""The warning signs on three buttons. Each answer is stored as it is given."""

from collections.abc import Callable
from functools import partial

from strokebox.appliance.panel.box import Box
from strokebox.appliance.panel.referral_screens import insist, referral_screen, show_referral
from strokebox.appliance.panel.screen import Line, Screen
from strokebox.appliance.panel.session_screens import message
from strokebox.core.errors import DeviceError
from strokebox.core.signs import SIGNS
from strokebox.reporting import referral
from strokebox.store.database import Database
from strokebox.store.visit_facts import enter_facts
from strokebox.store.visits import Visit, begin_visit, require_visit


class SignsFlow:
    """Back goes back one step. No way out skips the order to refer."""

    def __init__(
        self, box: Box, database: Database, patient_id: int, visit: Visit | None = None
    ) -> None:
        self._box, self._database, self._patient_id, self.visit = box, database, patient_id, visit

    def run(self) -> bool:
        """Return whether it was gone through to its end."""
        place = 0
        while 0 <= place < len(steps := self._steps()):
            place += 1 if steps[place]() else -1
        if self.visit:
            show_referral(self._box, self._database, require_visit(self._database, self.visit.id))
            self._box.upload_soon()
        return place > 0

    @property
    def _sudden(self) -> tuple[str, ...]:
        return self.visit.assessment.sudden if self.visit else ()

    def _steps(self) -> list[Callable[[], bool]]:
        steps: list[Callable[[], bool]] = [partial(self._ask_sign, sign) for sign in SIGNS]
        if {"face", "arm"} & set(self._sudden):
            steps.append(self._ask_side)
        return (
            [*steps, self._ask_last_well, self._sum_up] if self._sudden else [*steps, self._sum_up]
        )

    def _store(self, **facts: str) -> Visit:
        box, database = self._box, self._database
        with database.transaction():
            number = (
                self.visit.id if self.visit else begin_visit(database, self._patient_id, box.clock)
            )
            self.visit = enter_facts(database, number, facts, box.clock, on_panel=True)[0]
        return self.visit

    def _ask(self, question: str, answers: dict[str, str], corner: str = "") -> str | None:
        _ = self._box.translate
        screen = Screen(
            title=_("REFER NOW") if self._sudden else _("Sudden sign?"),
            corner=corner,
            lines=(Line(question, "headline"),),
            mood="alert" if self._sudden else "plain",
        )
        return self._box.panel.ask(screen, answers)

    def _ask_sign(self, sign: str) -> bool:
        box, _, was_sudden = self._box, self._box.translate, bool(self._sudden)
        corner = f"{SIGNS.index(sign) + 1}/{len(SIGNS)}"
        while answer := self._ask(referral.sign_names(_)[sign], referral.answer_names(_), corner):
            try:
                visit = self._store(**{sign: answer})
            except DeviceError:
                if answer == "yes":
                    call = referral.whom_to_call(box.config.referral, _)
                    insist(box, message(_("NOT saved"), _("REFER NOW"), *call, mood="alert"))
                raise
            if sign == "arm" and not {"face", "arm"} & set(self._sudden):
                self._store(weak_side="")  # it may have been given before a step back
            # The first yes is acted on at once, and the other questions can wait.
            if was_sudden or answer != "yes" or insist(box, referral_screen(box, visit)):
                return True
        return False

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
        box, _, visit = self._box, self._box.translate, self._store()
        lines = referral.describe_signs(visit.assessment, _)
        if self._sudden:
            lines.append(
                _("Last well: {when}.").format(when=referral.since_last_well(visit, box.clock, _))
            )
        else:
            lines.append(_("This does not rule out a stroke."))
        return box.panel.read(
            Screen(
                title=_("Is this right?"),
                lines=tuple(map(Line, lines)),
                mood="alert" if self._sudden else "plain",
            )
        )
