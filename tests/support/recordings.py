from dataclasses import replace
from functools import cache

from strokebox.analysis.library import shipped_library
from strokebox.analysis.options import Options
from strokebox.core.recording import Recording, SignalInfo
from strokebox.core.sides import BodySide, BrainSide
from strokebox.core.sites import CYTON_8
from strokebox.session.analyzing import analyze_marked
from strokebox.session.importing import import_recording
from strokebox.session.protocol_files import find_protocol
from strokebox.simulation.lesion import Lesion
from strokebox.simulation.person import Person
from strokebox.store.labels import label_patient
from strokebox.store.recorder import Recorder
from strokebox.store.sessions import Setup


def simulate(
    protocol="eyes-closed", sites=CYTON_8, *, rate_hz=128, device="cyton", emulated=False, **person
):
    phases = find_protocol(protocol).for_side(BodySide.RIGHT).annotations()
    info = SignalInfo(
        rate_hz=rate_hz, labels=tuple(sites), sites=tuple(sites), device=device, emulated=emulated
    )
    return Recording(info, Person(**person).perform(phases, sites, rate_hz), phases)


def with_signal(recording, signal_uv):
    return replace(recording, signal_uv=signal_uv)


def store(database, clock, patient="ana", recording=None, attach=()):
    recording = recording or simulate(seed=database.value("SELECT count(*) FROM sessions"))
    options = {"options": Options(), "library": shipped_library(), "clock": clock, "attach": attach}
    return import_recording(database, patient, recording, protocol="screening", **options)[0]


@cache
def screening():
    recording = simulate("screening")
    return recording, analyze_marked(recording, shipped_library(), Options())


def queue_sessions(database, clock, patients, result=None):
    """A consented session for each name, with a real result and no signal."""
    recording, usual = screening()
    with database.transaction():
        for name in patients:
            patient = label_patient(database, name, {"consent": "yes"}, clock)
            setup = Setup(info=recording.info, phases=recording.annotations)
            recorder = Recorder(
                database,
                patient.id,
                "screening",
                setup,
                clock=clock,
            )
            recorder.finish("complete", result or usual)


def _side_score(recording):
    return analyze_marked(recording, shipped_library(), Options()).reference.ranges["side"].value


@cache
def borderline_recording():
    for strength in range(20, 160):
        recording = simulate(rate_hz=250, lesion=Lesion(BrainSide.LEFT, strength / 200))
        if -1 < _side_score(recording) < -0.8:
            return recording
    raise AssertionError("No lesion came near the limit.")
