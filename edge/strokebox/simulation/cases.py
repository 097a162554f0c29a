"""What one patient brings: lesions and faults, by the names in `kinds`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from strokebox.core.arrays import Floats
from strokebox.core.recording import Recording
from strokebox.core.sides import BrainSide
from strokebox.core.sites import side_of
from strokebox.simulation import body_faults, electrode_faults
from strokebox.simulation.head import Head, spheres
from strokebox.simulation.kinds import STANDARD_LESION
from strokebox.simulation.lesion import LINKED_EARS, REFERENCE_ELECTRODES, Lesion
from strokebox.simulation.scene import Scene, Sites

FAULTS: dict[str, Callable[[Scene], Sites]] = {
    "tremor": electrode_faults.tremor,
    "pillow": electrode_faults.pillow,
    "missing-bone": body_faults.missing_bone,
    "gel-bridge": electrode_faults.gel_bridge,
    "poor-contacts": electrode_faults.poor_contacts,
    "askew": electrode_faults.askew,
    "roving-eyes": body_faults.roving_eyes,
    "one-eyelid": body_faults.one_eyelid,
    "sweat": electrode_faults.sweat,
    "jaw": body_faults.jaw,
    "dozing": body_faults.dozing,
    "both-sides-slow": body_faults.both_sides_slow,
    "uneven-alpha": body_faults.uneven_alpha,
    "restless": body_faults.restless,
    "chewing": body_faults.chewing,
    "heartbeat": body_faults.heartbeat,
    "pulse": electrode_faults.pulse,
    "pops": electrode_faults.pops,
    "swaying-leads": electrode_faults.swaying_leads,
    "uneven-gain": electrode_faults.uneven_gain,
    "dry-electrodes": electrode_faults.dry_electrodes,
    "swollen-scalp": body_faults.swollen_scalp,
}


@dataclass(frozen=True)
class Case:
    lesions: tuple[Lesion, ...] = ()
    faults: tuple[tuple[str, BrainSide], ...] = ()  # each kind, and the side of the head it is on
    head: Head | None = None

    def apply(
        self,
        signal_uv: Floats,
        sites: Sequence[str],
        rate_hz: float,
        random: np.random.Generator,
        reference: Sequence[str] = LINKED_EARS,
    ) -> Floats:
        """Add the lesions and then the faults, to a signal measured against `reference`."""
        for lesion in self.lesions:
            signal_uv = lesion.apply(signal_uv, sites, rate_hz, random, reference)
        for kind, side in self.faults:
            if side in map(side_of, sites):
                scene = Scene(
                    signal_uv=signal_uv.copy(),
                    sites=tuple(sites),
                    rate_hz=rate_hz,
                    side=side,
                    random=random,
                    head=self.head or spheres()[0],
                )
                FAULTS[kind](scene)
                signal_uv = scene.signal_uv
        return signal_uv


def lesion_case(kind: str, lesion: Lesion) -> Case:
    """Turn a standard lesion into one of LESION_KINDS. Its strength scales the slow waves."""
    side = lesion.side

    def scaled(factor: float) -> Lesion:
        return replace(lesion, strength=factor * lesion.strength)

    lesions = {
        "under-missing-bone": (scaled(0.5),),
        "slowed-rhythms": (replace(lesion, strength=0, speed=0.7),),
        "faded-rhythms": (replace(lesion, strength=0, amplitude=0.25),),
        # 45 microvolts while they last.
        "bursts": (replace(scaled(2.25 * 0.3**0.5), active_share=0.3),),
        "both-sides": (lesion, replace(scaled(0.5), side=side.other)),
        "huge": (scaled(6),),
        "rhythmic": (replace(lesion, course="rhythmic", slow_hz=(3, 6), in_step=0.8),),
        "periodic": (replace(lesion, course="periodic", in_step=0.8),),
    } | dict.fromkeys([STANDARD_LESION, "with-jaw", "with-pillow"], (lesion,))
    faults = {
        "under-missing-bone": (("missing-bone", side),),
        "with-jaw": (("jaw", side),),
        "with-pillow": (("pillow", side.other),),
    }
    return Case(lesions[kind], faults.get(kind, ()), lesion.head)


def add_case(recording: Recording, case: Case, random: np.random.Generator) -> Recording:
    """Add a case, with the reference electrode where the recording's headset has it."""
    info = recording.info
    signal_uv = recording.signal_uv.copy()
    rows = [row for row, site in enumerate(info.sites) if site]
    reference = REFERENCE_ELECTRODES.get(info.device, LINKED_EARS)
    sites = [site for site in info.sites if site]
    signal_uv[rows] = case.apply(signal_uv[rows], sites, info.rate_hz, random, reference)
    return replace(recording, signal_uv=signal_uv)


def add_lesion(recording: Recording, lesion: Lesion, random: np.random.Generator) -> Recording:
    return add_case(recording, Case((lesion,)), random)
