"""The one state machine that walks a person through a protocol."""

import importlib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import cast

import numpy as np

from strokebox.acquisition.headsets.base import Fault, Headset, HeadsetError
from strokebox.analysis.library import Library
from strokebox.analysis.options import Options
from strokebox.analysis.pipeline import prepare
from strokebox.analysis.result import Result
from strokebox.analysis.signal.features import FeatureStream
from strokebox.analysis.signal.frames import FRAME_S
from strokebox.analysis.signal.gate import MINIMUM_CLEAN_S
from strokebox.analysis.signal.quality import FrameGrades, grade_batch
from strokebox.core.arrays import Floats
from strokebox.core.clock import Clock
from strokebox.core.errors import DeviceError
from strokebox.core.phases import EYES_CLOSED, is_still
from strokebox.core.phrases import phrase
from strokebox.core.protocol import Protocol
from strokebox.reporting.faults import describe_fault, explain
from strokebox.session.analyzing import conclude
from strokebox.session.feedback import LiveFeedback
from strokebox.session.history import with_history
from strokebox.session.rate_watch import RateWatch
from strokebox.session.seating import (
    HOPELESS_FRAMES,
    NAMING_EVERY_FRAMES,
    NAMING_FRAMES,
    RECENT_FRAMES,
    is_hopeless,
    judge_electrodes,
    name_artefacts,
)
from strokebox.session.second_look import gate_session
from strokebox.session.state import SessionState, Stage
from strokebox.store.baselines import load_baseline
from strokebox.store.database import Database
from strokebox.store.recorder import Recorder
from strokebox.store.sessions import Attachment, Setup, Status
from strokebox.store.visits import find_visit

_LOOK_EVERY_FRAMES = 15


@dataclass(frozen=True, kw_only=True)
class Plan:
    patient_id: int
    protocol: Protocol
    options: Options = field(default_factory=Options)
    visit_id: int | None = None
    attach: Sequence[Attachment] = ()
    feedback: LiveFeedback | None = None
    adds_to: int | None = None
    day_id: int | None = None  # of a home programme
    exercise: int | None = None


class Session:
    """Starts in the signal check. Call `step` until `state.running` ends, and `begin` to record.

    Neither a failing headset nor a failing disk raises: both end up in `state`.
    """

    def __init__(
        self, plan: Plan, headset: Headset, library: Library, database: Database, clock: Clock
    ) -> None:
        self._plan = plan
        self._headset = headset
        self._library = library
        self._database = database
        self._clock = clock
        self._recorder: Recorder | None = None
        self._faults_met: set[Fault] = set()
        self._next_look = HOPELESS_FRAMES
        self.state = SessionState(protocol=plan.protocol, emulated=headset.info.emulated)
        # Loading the models now keeps that time out of the wait for the result.
        prepare(library, headset.info)
        importlib.import_module("strokebox.analysis.rehabilitation.movement")
        warnings = plan.protocol.warnings
        if plan.adds_to:
            warnings += (
                phrase("It is judged together with session {number}.", number=plan.adds_to),
            )
        self._setup = Setup(
            info=headset.info,
            phases=plan.protocol.annotations(),
            cues=plan.protocol.cues(),
            options=plan.options,
            feedback=plan.protocol.feedback,
            adds_to=plan.adds_to,
            warnings=warnings,
        )
        self._load_baseline()
        self._restart_stream()

    def _load_baseline(self) -> None:
        plan = self._plan
        self._baseline = (
            None if plan.exercise else load_baseline(self._database, plan.patient_id, self._setup)
        )

    def _follow_visit(self) -> None:
        """Follow a visit that has meanwhile been moved to its right patient."""
        visit = find_visit(self._database, self._plan.visit_id)
        if visit and visit.patient_id != self._plan.patient_id:
            self._plan = replace(self._plan, patient_id=visit.patient_id)
            self._load_baseline()

    def _restart_stream(self) -> None:
        protocol = self._plan.protocol
        # Cleaning an exercise is the daemon's peak of memory, and kept coefficients add 3 MiB.
        self._features = FeatureStream(
            self._headset.info, protocol.seconds, keeps_coefficients=protocol.is_screening
        )
        self._samples = 0
        self._grades: list[FrameGrades] = []  # one for each frame, so that the end has less to do
        self._next_naming = NAMING_EVERY_FRAMES
        self._rate_watch = RateWatch(self._headset.info, self._clock)
        try:
            self._headset.start()
        except DeviceError as error:
            self._fail(error)

    def begin(self) -> None:
        if self.state.stage != Stage.CHECK:
            return
        plan = self._plan
        clock = self._clock
        self._recorder = Recorder(
            self._database,
            plan.patient_id,
            plan.protocol.name,
            self._setup,
            clock=clock,
            visit_id=plan.visit_id,
            day_id=plan.day_id,
            exercise=plan.exercise,
        )
        self.state = replace(self.state, stage=Stage.RECORDING, elapsed_s=0.0)
        # A new stream holds nothing from before the first cue.
        self._restart_stream()

    def step(self) -> SessionState:
        """Take what the headset has, waiting about 0.1 s for it."""
        if not self.state.running:
            return self.state
        try:
            signal_uv = self._headset.read()
        except DeviceError as error:
            self._fail(error)
            return self.state
        rate_hz = self._headset.info.rate_hz
        needed = round(self._plan.protocol.seconds * rate_hz)
        if self._recorder:
            signal_uv = signal_uv[:, : needed - self._samples]
        self._samples += signal_uv.shape[1]
        self._observe(signal_uv)
        if self._recorder:
            self._record(self._recorder, signal_uv)
            if self._samples == needed:
                self._finish(Stage.COMPLETE)
            elif self._is_hopeless():
                self.state = replace(self.state, hopeless=True)
                self.interrupt(phrase("The signal is too poor to go on."))
        return self.state

    def _is_hopeless(self) -> bool:
        """Tell whether the signal is so poor that the session should stop.

        Only a screening is cut short. Exercise is worth doing whatever the signal.
        """
        frames = self._features.frame_count
        steps = self._plan.protocol.steps
        if frames < self._next_look or not self._plan.protocol.is_screening:
            return False
        # Once a judged minute is in hand, what follows cannot spoil it.
        if self.state.step != steps[0] and steps[0].phase == EYES_CLOSED:
            return False
        self._next_look = frames + _LOOK_EVERY_FRAMES
        return is_hopeless(self._features.latest(frames), self._grades)

    def _observe(self, signal_uv: Floats) -> None:
        status = self._headset.status
        self._features.push(signal_uv)
        electrodes = self.state.electrodes
        if fresh := self._features.frame_count - len(self._grades):
            features = self._features.latest(fresh)
            self._grades += [grade_batch(features, np.array([frame])) for frame in range(fresh)]
            if len(recent := self._grades[-RECENT_FRAMES:]) == RECENT_FRAMES:
                electrodes = judge_electrodes(
                    self._features.latest(RECENT_FRAMES), recent, status.contact
                )
            self._look_for_artefacts()
        rate_fault = self._rate_watch.fault(self._samples)
        self.state = replace(
            self.state,
            had_wrong_rate=self.state.had_wrong_rate or bool(rate_fault),
            elapsed_s=self._samples / self._headset.info.rate_hz,
            electrodes=electrodes,
            fault=status.fault or rate_fault,
            battery_pct=status.battery_pct,
        )

    def _look_for_artefacts(self) -> None:
        """Ask the networks about the last few frames, while a fault can still be mended."""
        if len(self._grades) < self._next_naming:
            return
        self._next_naming = len(self._grades) + NAMING_EVERY_FRAMES
        named = {}
        if self.state.stage == Stage.CHECK or self._is_keeping_still():
            recent = self._grades[-NAMING_FRAMES:]
            named = name_artefacts(self._features.latest(len(recent)), recent, self._library)
        self.state = replace(self.state, artefacts=named)

    def _is_keeping_still(self) -> bool:
        """Tell whether the frames to be looked at hold no movement that was asked for."""
        protocol = self._plan.protocol
        times_s = (
            max(0, self.state.elapsed_s - frames * FRAME_S) for frames in range(NAMING_FRAMES + 2)
        )
        steps = (protocol.steps[protocol.step_index_at(time_s)] for time_s in times_s)
        return not protocol.feedback and all(is_still(step.phase) for step in steps)

    def _record(self, recorder: Recorder, signal_uv: Floats) -> None:
        for fault in (self.state.fault, Fault.WRONG_RATE if self.state.had_wrong_rate else None):
            if fault and fault not in self._faults_met:
                self._faults_met.add(fault)
                when = phrase("first at {seconds:.0f} s.", seconds=self.state.elapsed_s)
                recorder.warn(f"{describe_fault(fault)[0]}, {when}")
        if signal_uv.shape[1]:
            recorder.append(signal_uv)
        else:
            recorder.flush()
        self.state = replace(
            self.state, session_id=recorder.session_id, unsaved_because=recorder.failure
        )
        if feedback := self._plan.feedback:
            level = feedback(signal_uv, self.state.step.phase)
            self.state = replace(self.state, feedback=level, attempt=feedback.sees_attempt)

    def cancel(self) -> None:
        """Stop at the user's wish. What was recorded is kept, but not analysed."""
        if self.state.running:
            self._finish(Stage.CANCELLED)

    def complete(self) -> None:
        """End before the protocol does, as its goal has been met."""
        if self.state.stage == Stage.RECORDING:
            self._finish(Stage.COMPLETE)

    def _fail(self, error: DeviceError) -> None:
        self.state = replace(
            self.state, stopped_by=error.fault if isinstance(error, HeadsetError) else None
        )
        self.interrupt(explain(error))

    def interrupt(self, reason: str) -> None:
        if self.state.running:
            self.state = replace(self.state, stopped_because=reason)
            self._finish(Stage.INTERRUPTED)

    def _finish(self, stage: Stage) -> None:
        recorder = self._recorder
        result = None
        if recorder:
            try:
                recorder.flush()  # the signal is safe before the analysis begins
                result = self._conclude(recorder, stage)
                recorder.finish(cast("Status", stage.value), result, self._plan.attach)
            finally:
                recorder.release()
            self.state = replace(
                self.state, session_id=recorder.session_id, unsaved_because=recorder.failure
            )
        self.state = replace(self.state, stage=stage, result=result, fault=None, attempt=False)

    def _conclude(self, recorder: Recorder, stage: Stage) -> Result | None:
        seconds = self.state.elapsed_s
        if stage == Stage.INTERRUPTED:
            recorder.warn(interruption_warning(seconds))
        if stage == Stage.CANCELLED or (stage == Stage.INTERRUPTED and seconds < MINIMUM_CLEAN_S):
            return None
        setup = recorder.setup
        gated = gate_session(
            self._database,
            recorder.session_id,
            setup,
            self._features.finish(),
            seconds,
            self._grades,
        )
        self._follow_visit()
        plan = self._plan
        options = with_history(setup.options, self._database, plan.patient_id, plan.visit_id)
        return conclude(gated, self._library, options, setup.warnings, self._baseline)

    def close(self) -> None:
        """Interrupt the session if it still runs, and stop the headset.

        Stopping a Cyton takes a moment, so it is left until the result has been shown.
        """
        self.interrupt(phrase("The program was stopped."))
        with suppress(DeviceError):
            self._headset.stop()


def interruption_warning(seconds: float) -> str:
    return phrase("The session was interrupted after {seconds:.0f} s.", seconds=seconds)
