"""A live session in the terminal. It writes only to stderr."""

import sys

from tqdm import tqdm

from strokebox.reporting.cues import cue_for
from strokebox.reporting.faults import fault_sentence
from strokebox.reporting.wording import advise, describe_artefact, name_problem
from strokebox.session.state import SessionState, Stage


class TerminalView:
    def __init__(self, seconds: float) -> None:
        layout = "{desc:<20} {bar} {n:3.0f}/{total:.0f} s{postfix}"
        self._bar = tqdm(total=seconds, bar_format=layout, disable=None, leave=False)
        self._last: dict[str, object] = {}

    def _announce(self, topic: str, key: object, text: str) -> None:
        if self._last.get(topic) != key:
            self._last[topic] = key
            if text:
                self._bar.write(text, sys.stderr)

    def show(self, state: SessionState) -> None:
        self._announce("fault", state.fault, fault_sentence(state.fault) if state.fault else "")
        self._announce(
            "disk",
            state.unsaved_because,
            f"Not saving! {state.unsaved_because}" if state.unsaved_because else "",
        )
        named = [" ".join(describe_artefact(*one)) for one in state.artefacts.items()]
        self._announce("artefacts", list(state.artefacts), " ".join(named))
        if state.stage == Stage.CHECK:
            self._announce("step", state.stage, "Checking the electrodes. Keep still.")
            if worst := state.worst_electrode:
                problem = worst[1].name.lower()
                self._announce(
                    "electrode", worst, f"{worst[0]}: {name_problem(problem)}. {advise(problem)}"
                )
        elif state.stage == Stage.RECORDING:
            cue = cue_for(state.step)
            bell = "\a" if sys.stderr.isatty() else ""
            self._announce(
                "step", state.step, f"{bell}{state.step.onset_s:4.0f} s  {cue.headline}. {cue.hint}"
            )
            self._bar.set_description_str(cue.headline, refresh=False)
            level = state.feedback
            self._bar.set_postfix_str(
                "" if level is None else f"[{'#' * round(20 * level):20}]", refresh=False
            )
            self._bar.update(state.elapsed_s - self._bar.n)

    def close(self) -> None:
        self._bar.close()
