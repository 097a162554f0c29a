"""A simulated person's recording, and the faults that files bring to it."""

from dataclasses import replace
from functools import cache

import numpy as np
import scipy.signal

import strokebox
from strokebox.core.sides import BrainSide
from strokebox.core.sites import CYTON_8
from strokebox.simulation.lesion import Lesion
from support.file_writers import Draft
from support.recordings import simulate

SPARE = ["FC1", "FC2", "FC5", "FC6", "CP1", "CP2", "CP5", "CP6", "F1", "F2", "P1", "P2"]


@cache
def _signal(side, seed, sites, rate_hz):
    lesion = {"lesion": Lesion(BrainSide(side), 1.5)} if side else {}
    signal_uv = simulate(sites=sites, rate_hz=rate_hz, seed=seed, **lesion).signal_uv
    signal_uv = signal_uv[:, : 44 * rate_hz]
    return signal_uv - signal_uv.mean(axis=1, keepdims=True)


def person(side=None, seed=0, sites=CYTON_8, rate_hz=250, **fields):
    """44 s with the eyes closed, and a lesion if a side is given."""
    return Draft(list(sites), _signal(side, seed, tuple(sites), rate_hz).copy(), rate_hz, **fields)


def judge(draft):
    """Return the result of a draft that went through no file."""
    info = strokebox.SignalInfo(
        rate_hz=draft.rate_hz, labels=tuple(draft.labels), sites=tuple(draft.labels)
    )
    return strokebox.analyze(strokebox.Recording(info, draft.signal_uv), eyes="closed")


def is_like(result, twin):
    def outline(one):
        return one.finding, one.side, sorted(one.provenance.sites)

    return (
        outline(result) == outline(twin)
        and abs(result.indices.dar / twin.indices.dar - 1) < 0.2
        and abs(result.quality.clean_seconds - twin.quality.clean_seconds) <= 8
    )


def high_passed(draft, hz=5):
    sections = scipy.signal.butter(4, hz, "high", fs=draft.rate_hz, output="sos")
    return replace(draft, signal_uv=scipy.signal.sosfiltfilt(sections, draft.signal_uv))


def padded(draft, share=0.2):
    signal_uv = draft.signal_uv.copy()
    signal_uv[:, np.arange(signal_uv.shape[1]) % draft.rate_hz >= (1 - share) * draft.rate_hz] = 0
    return replace(draft, signal_uv=signal_uv)


def doubled(draft):
    return replace(draft, signal_uv=np.repeat(draft.signal_uv, 2, axis=1))


def replayed(draft):
    """Each half second comes twice, as from a logger that reads its buffer too often."""
    blocks = draft.signal_uv.reshape(len(draft.labels), -1, draft.rate_hz // 2)
    return replace(draft, signal_uv=np.repeat(blocks, 2, axis=1).reshape(len(draft.labels), -1))


def in_counts(draft):
    return replace(draft, signal_uv=np.rint(draft.signal_uv / 0.02235))


def with_hum(draft, hz=50, size_uv=15):
    hum = size_uv * np.sin(2 * np.pi * hz * np.arange(draft.signal_uv.shape[1]) / draft.rate_hz)
    return replace(
        draft, signal_uv=draft.signal_uv + np.linspace(1, 2, len(draft.labels))[:, None] * hum
    )


def at_wrong_rate(draft):
    return replace(draft, rate_hz=draft.rate_hz * 4 // 5)


def with_spare_inputs(draft, kind="hum", seed=99):
    shape, random = (len(SPARE), draft.signal_uv.shape[1]), np.random.default_rng(seed)
    spare = replace(draft, labels=SPARE, signal_uv=random.normal(0, 15, shape))
    spare_uv = {
        "hum": with_hum(spare, size_uv=400).signal_uv,
        "hiss": random.normal(0, 300, shape),
        "huge": random.normal(0, 5000, shape),
        "flat": np.zeros(shape),
        "drift": random.normal(0, 60, shape).cumsum(axis=1),
    }[kind]
    return replace(
        draft, labels=[*draft.labels, *SPARE], signal_uv=np.vstack([draft.signal_uv, spare_uv])
    )


def mistyped(draft):
    return replace(draft, labels=["01" if label == "O1" else label for label in draft.labels])
