"""Judging a headset's wiring, from things that a wearer can do on cue."""

from collections.abc import Sequence

import numpy as np

from strokebox.acquisition.headsets.cyton_packets import TEST_SIGNAL_HZ, TEST_SIGNAL_UV
from strokebox.appliance.diagnosis import Diagnosis
from strokebox.core.arrays import Floats
from strokebox.core.phrases import phrase
from strokebox.core.sides import BrainSide
from strokebox.core.sites import POSITIONS, side_of
from strokebox.dsp.spectra import band_pass

BySite = dict[str, float]

BLINK_HZ = (1, 8)
ALPHA_HZ = (8, 13)
TAP_HZ = (2, 30)
_TEST_SIGNAL_TOLERANCE = 0.1
_LEAST_RISE_UV = 20
_LEAST_ALPHA_GAIN = 1.5
_CLEAR_LEAD = 2
_END_OF_HEAD = 0.5  # from the F row forwards, and from the P row backwards


def band_rms_uv(
    signal_uv: Floats, sites: Sequence[str | None], rate_hz: float, band_hz: tuple[int, int]
) -> BySite:
    """Return each site's RMS in a band.

    It is the median second's, so that one jolt or stray blink does not count.
    """
    places = np.arange(signal_uv.shape[1])
    rms_uv = {}
    for site, row in zip(sites, signal_uv, strict=True):
        if site and (present := np.isfinite(row)).any():
            whole = np.interp(places, places[present], row[present])
            # The filter wraps round, so a drift would otherwise ring as a step.
            level = whole - np.linspace(whole[0], whole[-1], len(whole))
            seconds = np.array_split(
                band_pass(level, rate_hz, *band_hz), len(level) // round(rate_hz)
            )
            rms_uv[site] = round(float(np.median([second.std() for second in seconds])), 2)
    return rms_uv


def _rise_uv(still_uv: BySite, active_uv: BySite) -> BySite:
    return {
        site: max(0.0, rms_uv**2 - still_uv.get(site, 0) ** 2) ** 0.5
        for site, rms_uv in active_uv.items()
    }


def judge_test_signal(signal_uv: Floats, rate_hz: float) -> Diagnosis:
    heard_uv = signal_uv[:, np.isfinite(signal_uv).all(axis=0)]
    if heard_uv.shape[1] < signal_uv.shape[1] / 2:
        return Diagnosis(
            "test signal", "failed", phrase("Most packets were lost. Move the box nearer.")
        )
    low_uv, high_uv = np.percentile(heard_uv, [10, 90], axis=1)
    heights_uv = (high_uv - low_uv) / 2
    edges = np.diff(heard_uv > (low_uv + heights_uv)[:, None]).sum(axis=1)
    due_edges = 2 * TEST_SIGNAL_HZ * signal_uv.shape[1] / rate_hz
    wrong = np.abs(heights_uv / TEST_SIGNAL_UV - 1) > _TEST_SIGNAL_TOLERANCE
    wrong |= np.abs(edges - due_edges) > 2
    if wrong.any():
        listed = ", ".join(
            phrase(
                "{number} ({height:.0f} uV, {edges} edges)",
                number=row + 1,
                height=heights_uv[row],
                edges=edges[row],
            )
            for row in np.flatnonzero(wrong)
        )
        return Diagnosis(
            "test signal",
            "failed",
            phrase(
                "{height:.0f} uV and {edges:.0f} edges are due, but not on input "
                "{inputs_phrase}. Change the board's battery; if that fails, the board is "
                "faulty.",
                height=TEST_SIGNAL_UV,
                edges=due_edges,
                inputs_phrase=listed,
            ),
        )
    return Diagnosis(
        "test signal",
        "ok",
        f"All {len(wrong)} inputs give {heights_uv.min():.0f} to {heights_uv.max():.0f} uV.",
    )


def judge_blinks(still_uv: BySite, blinking_uv: BySite) -> Diagnosis:
    rise_uv = _rise_uv(still_uv, blinking_uv)
    front = {site for site in rise_uv if POSITIONS[site][1] > _END_OF_HEAD}
    if len(front) < 2:
        return Diagnosis(
            "blinks", "warning", phrase("Not checked: no two electrodes are at the front.")
        )
    strongest = sorted(rise_uv, key=rise_uv.__getitem__, reverse=True)[:2]
    if min(rise_uv[site] for site in strongest) < _LEAST_RISE_UV:
        return Diagnosis(
            "blinks",
            "warning",
            phrase("None were seen. Seat the front electrodes and the reference."),
        )
    if not front.issuperset(strongest):
        return Diagnosis(
            "blinks",
            "failed",
            phrase(
                "They are strongest at {first} and {second}, and should be at the front. "
                "Check those electrodes' contact, and their wires against wiring under "
                "[headset].",
                first=strongest[0],
                second=strongest[1],
            ),
        )
    return Diagnosis("blinks", "ok", f"They are strongest at {' and '.join(strongest)}.")


def judge_alpha(open_uv: BySite, closed_uv: BySite) -> Diagnosis:
    gains = {
        site: (rms_uv / open_uv[site]) ** 2
        for site, rms_uv in closed_uv.items()
        if POSITIONS[site][1] < -_END_OF_HEAD and open_uv.get(site)
    }
    if not gains:
        return Diagnosis(
            "alpha", "warning", phrase("Not checked: no electrode at the back has a signal.")
        )
    gain = float(np.median(list(gains.values())))
    found = phrase(
        "With the eyes shut, its power at the back is {gain:.1f} times that with them open.",
        gain=gain,
    )
    if gain < _LEAST_ALPHA_GAIN:
        advice = phrase("Some people have little: seat the back electrodes, or try another wearer.")
        return Diagnosis("alpha", "warning", f"{found} {advice}")
    return Diagnosis("alpha", "ok", found)


def judge_tap(still_uv: BySite, tapped_uv: BySite) -> Diagnosis:
    """Tell from a tap on the wearer's left whether the sides are wired the right way round."""
    rise_uv = _rise_uv(still_uv, tapped_uv)
    for side in BrainSide:
        own = [site for site in rise_uv if side_of(site) == side]
        opposite = [rise_uv[site] for site in rise_uv if side_of(site) == side.other]
        site = max(own, key=rise_uv.__getitem__, default="")
        rival_uv = max([still_uv.get(site, 0), *opposite])
        if not site or rise_uv[site] < max(_LEAST_RISE_UV, _CLEAR_LEAD * rival_uv):
            continue
        if side == BrainSide.LEFT:
            return Diagnosis("sides", "ok", f"The tap on the left came at {site}.")
        return Diagnosis(
            "sides",
            "failed",
            phrase(
                "The tap on the left came at {site}, on the RIGHT, so results would name the "
                "wrong side. Correct the wires, or wiring under [headset].",
                site=site,
            ),
        )
    return Diagnosis(
        "sides",
        "warning",
        phrase("No side stood out. Tap one electrode, without moving the headset."),
    )
