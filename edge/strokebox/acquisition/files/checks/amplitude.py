"""Whether a signal's size is possible: its unit, its scale, and inputs that touch no head."""

import numpy as np

from strokebox.acquisition.files.checks.excerpt import Excerpt
from strokebox.acquisition.files.contents import Contents, ReadOptions
from strokebox.acquisition.files.ignored import Why
from strokebox.acquisition.labels import UV_PER_UNIT, unit_scale
from strokebox.core.arrays import Flags, median
from strokebox.core.phrases import phrase
from strokebox.core.sites import MINIMUM_PAIRS, mirror_pairs

# The standard deviation within a second. Real recordings have 2-120 µV, and an amplifier with its
# inputs shorted has about 0.15. With mains hum on dry electrodes they reach 1,600.
_POSSIBLE_UV = (0.1, 2000.0)
_USUAL_UV = (1.0, 500.0)  # chosen; another unit must bring the signal within this
# RMS at 8-30 Hz in the typical channel. The recordings of docs/evidence.md have 2.5 to 42 µV.
_BRAIN_UV = (0.7, 60.0)
_EMOTIV_MOST_UV = 7000.0  # its inputs rest near 4,200 µV, which is 8,192 or 32,768 counts
_FLAT_UV = 0.5  # as the gate has it
# The limits from here on were chosen, with no fit on record.
# An open input is far above the quiet electrodes in some band: (low and high Hz, least RMS in µV).
_LOUD = ((13, 40, 20.0), (1, 13, 200.0))
_HUM = (45, 65, 50.0)
_OPEN_RATIO = 5.0
# Or it resembles no other. One that hums may still be on the scalp, if it resembles a quiet one.
_UNRELATED = 0.35
_UNRELATED_IF_HUMMING = 0.45
_WHOLE_WITHIN = 1e-6  # of a whole number, for a value to be taken for a count


def leave_out_unconnected(contents: Contents, excerpt: Excerpt) -> None:
    """Leave out a cap's unused electrodes, if they are so many that the gate would fail it all."""
    pairs = mirror_pairs(contents.sites)
    if len(pairs) < 2 * MINIMUM_PAIRS or not excerpt.has_spectra:
        return
    has_site = np.array([bool(site) for site in contents.sites])
    is_dead = _holds_no_eeg(excerpt, has_site) & has_site
    alive = mirror_pairs(np.array(contents.sites)[~is_dead])
    if MINIMUM_PAIRS <= len(alive) <= len(pairs) / 2:
        contents.warnings.append(
            phrase(
                "These electrodes are flat or hold only noise throughout, as if never connected, "
                "and were left out: {sites}.",
                sites=", ".join(np.array(contents.sites)[is_dead]),
            )
        )
        contents.leave_out(np.array(contents.labels)[is_dead].tolist(), Why.NEVER_CONNECTED)


def _holds_no_eeg(excerpt: Excerpt, candidates: Flags) -> Flags:
    """Judge each channel by its best quarter, so that one that came loose later is kept."""
    quarter = excerpt.windows_uv.shape[1] // 4
    is_flat: Flags = np.sort(excerpt.rms_uv(1, 40))[:, -1 - quarter] < _FLAT_UV
    if (live := candidates & ~is_flat).sum() < 2 * MINIMUM_PAIRS:
        return is_flat

    def stands_out(low_hz: float, high_hz: float, least_uv: float) -> Flags:
        sizes_uv = np.sort(excerpt.rms_uv(low_hz, high_hz))[:, quarter]
        quiet_uv = np.sort(sizes_uv[live])[2 * MINIMUM_PAIRS - 1]
        found: Flags = sizes_uv > max(least_uv, _OPEN_RATIO * quiet_uv)
        return found

    hums = stands_out(*_HUM)
    likeness = excerpt.correlation(2, 30)[:, live & ~hums].max(axis=1)
    is_unrelated = likeness < np.where(hums, _UNRELATED_IF_HUMMING, _UNRELATED)
    is_dead: Flags = np.any([is_flat, is_unrelated, *(stands_out(*one) for one in _LOUD)], axis=0)
    return is_dead


def _typical_uv(excerpt: Excerpt) -> float | None:
    length = max(2, round(excerpt.rate_hz))
    if excerpt.windows_uv.shape[-1] < length:
        return None
    seconds = excerpt.windows_uv[..., -length:].reshape(-1, length)
    seconds = seconds[np.isfinite(seconds).all(axis=1)]
    seconds = seconds[np.ptp(seconds, axis=1) > 0]
    return float(median(seconds.std(axis=1))) if len(seconds) else None


def check_unit(contents: Contents, excerpt: Excerpt, options: ReadOptions) -> None:
    """Object to a stated unit that is impossible, when another fits."""
    if not contents.unit:
        return
    typical_uv = _typical_uv(excerpt)
    if typical_uv is None or _POSSIBLE_UV[0] <= typical_uv <= _POSSIBLE_UV[1]:
        return
    scale = unit_scale(contents.unit) or 1.0
    names = {size: name.replace("v", "V") for name, size in UV_PER_UNIT.items()}
    for size, name in names.items():
        if _USUAL_UV[0] <= typical_uv / scale * size <= _USUAL_UV[1]:
            sentence = (
                phrase(
                    "Read in {unit}, its signal is typically {amount} uV, which is not EEG.",
                    unit=names.get(scale, contents.unit),
                    amount=f"{typical_uv:,.0f}" if typical_uv > 1 else f"{typical_uv:.2g}",
                )
                + f" The unit that fits is given by --unit {name}."
            )
            # Electrodes that touch nothing are as loud as a file in nanovolts, and far commoner.
            if options.unit or name == "nV":
                contents.warnings.append(sentence)
            else:
                contents.objection = contents.objection or sentence
            return


def check_scale(contents: Contents, excerpt: Excerpt) -> None:
    """Notice a brain's signal at a size that no brain makes, as counts or a wrong gain give."""
    size_uv = float(median(median(excerpt.rms_uv(8, 30), axis=1)))
    values = excerpt.windows_uv[:, 0][np.isfinite(excerpt.windows_uv[:, 0])]
    are_whole = bool(values.size) and np.abs(values - np.rint(values)).max() < _WHOLE_WITHIN
    if size_uv > _BRAIN_UV[1]:
        is_wrong = are_whole or excerpt.has_rhythm()
    elif size_uv < _BRAIN_UV[0]:
        is_wrong = size_uv > 0 and excerpt.has_rhythm()
    else:
        is_wrong = are_whole and contents.device == "emotiv" and median(values) > _EMOTIV_MOST_UV
    if is_wrong:
        contents.note_flaw(
            "scale",
            phrase(
                "Its scale is in doubt: its values may be an amplifier's counts, or have the wrong "
                "gain. As microvolts, its waves are {size:.3g} where a brain's are 3 to 40.",
                size=size_uv,
            )
            + " Give the size of one count with --unit, as in --unit 0.02235uV for a Cyton.",
        )
