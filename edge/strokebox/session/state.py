"""A moment of a session. The LCD, the terminal and the phone are all views of this."""

from dataclasses import dataclass, field
from enum import StrEnum

from strokebox.acquisition.headsets.base import Fault
from strokebox.analysis.result import Result
from strokebox.analysis.signal.quality import Problem
from strokebox.core.protocol import Protocol, Step


class Stage(StrEnum):
    CHECK = "check"
    RECORDING = "recording"
    COMPLETE = "complete"
    CANCELLED = "cancelled"
    INTERRUPTED = "interrupted"


@dataclass(frozen=True, kw_only=True)
class SessionState:
    protocol: Protocol
    emulated: bool
    stage: Stage = Stage.CHECK
    elapsed_s: float = 0.0  # in this stage, counted in samples
    electrodes: dict[str, Problem] = field(
        default_factory=dict
    )  # empty until there is enough signal
    artefacts: dict[str, list[str]] = field(default_factory=dict)  # in the last 20 s, with sites
    fault: Fault | None = None
    battery_pct: int | None = None
    feedback: float | None = None  # from 0 to 1, in a practice protocol
    attempt: bool = False  # the person's own decoder sees them trying to move the weak hand
    result: Result | None = None
    session_id: int | None = None
    stopped_because: str | None = None
    stopped_by: Fault | None = None
    unsaved_because: str | None = None
    had_wrong_rate: bool = False
    hopeless: bool = False  # it was stopped early, as nothing could be measured

    @property
    def running(self) -> bool:
        return self.stage in (Stage.CHECK, Stage.RECORDING)

    @property
    def step(self) -> Step:
        return self.protocol.steps[self.protocol.step_index_at(self.elapsed_s)]

    @property
    def worst_electrode(self) -> tuple[str, Problem] | None:
        worst = max(self.electrodes.items(), key=lambda entry: entry[1], default=None)
        return worst if worst and worst[1] else None

    @property
    def seated(self) -> bool:
        return bool(self.electrodes) and self.worst_electrode is None
