"""Whether a signal's frequencies are true: its filters, and where its mains hum lies."""

import numpy as np

from strokebox.acquisition.files.checks.excerpt import Excerpt
from strokebox.acquisition.files.contents import Contents
from strokebox.acquisition.files.filters import Passband
from strokebox.acquisition.files.ignored import Why
from strokebox.acquisition.files.timing import COMMON_RATES_HZ
from strokebox.core.arrays import median
from strokebox.core.phrases import phrase

_OWN_HIGH_PASS_HZ = 1.0  # where the box's own pass band starts
# Slowing lies at 1-8 Hz and is set against 8-30 Hz. A clinic's usual 1.6 Hz (0.1 s) still passes.
_NEEDED_HZ = (2.0, 20.0)
# The density at 1-2 Hz over that at 4-20 Hz is at least 1.1 in the recordings of docs/evidence.md.
_LEAST_SLOW_RATIO = 0.5
_SLOW_HZ = (1, 2.1)  # with the bin at 2 Hz
_MIDDLE_HZ = (4, 20)
_MAINS_HZ = (50.0, 60.0)
_MAINS_SLACK = 0.035  # a real Emotiv's hum is at up to 51.5 Hz
_LOWEST_LINE_HZ = 11.5  # the mains at a quarter of the true rate
_IMPEDANCE_TONES_HZ = (31.25, 62.5)  # a Cyton's

# Chosen, with no fit on record.
_MOST_FILTERED_SHARE = 0.25  # of the channels, for them to be left out
_LINE_PROMINENCE = 10.0  # in power, over what lies a hertz away; a brain's rhythms are broader
_MIDDLE_TO_FAINTEST_LINE = 100  # in power
_FITS_WITHIN = 0.012  # of a line's frequency
_LOWEST_SURE_LINE_HZ = 24  # a lower one counts only if alpha has moved with it
_ANY_ALPHA_HZ = (7.5, 13)
_USUAL_ALPHA_HZ = (8.5, 11.5)


def check_stated_filters(contents: Contents) -> None:
    used = [label for label, site in zip(contents.labels, contents.sites, strict=True) if site]
    bands = {label: _narrowest(contents.passbands, label) for label in used or contents.labels}
    narrow = [label for label, band in bands.items() if _is_too_narrow(band)]
    if 0 < len(narrow) <= _MOST_FILTERED_SHARE * len(bands):
        contents.warnings.append(
            phrase(
                "These channels are filtered more than the rest, and were left out: {labels}.",
                labels=", ".join(narrow),
            )
        )
        contents.leave_out(narrow, Why.FILTERED)
        return
    low_hz = max((band.low_hz for band in bands.values()), default=0)
    high_hz = min((band.high_hz for band in bands.values()), default=np.inf)
    if 0 < len(narrow) < len(bands):
        # A side that has lost its slow waves makes the other look slow.
        contents.flaws.add("sides")
    if low_hz >= _NEEDED_HZ[0]:
        contents.note_flaw(
            "filter",
            phrase(
                "Its header states a high-pass filter at {hz:.2g} Hz, which removes the slow "
                "waves. Export it with that filter at 1 Hz or less.",
                hz=low_hz,
            ),
        )
    elif round(low_hz, 1) > _OWN_HIGH_PASS_HZ:
        contents.warnings.append(
            phrase("A high-pass filter at {hz:.2g} Hz has weakened the slowest waves.", hz=low_hz)
        )
    if high_hz < _NEEDED_HZ[1]:
        contents.note_flaw(
            "filter",
            phrase(
                "Its header states a low-pass filter at {hz:.2g} Hz, which makes any EEG look "
                "slow. Export it with that filter at 30 Hz or more.",
                hz=high_hz,
            ),
        )


def _narrowest(passbands: list[Passband], label: str) -> Passband:
    own = [Passband(), *(band for band in passbands if band.label in (None, label))]
    return Passband(max(band.low_hz for band in own), min(band.high_hz for band in own))


def _is_too_narrow(band: Passband) -> bool:
    return band.low_hz >= _NEEDED_HZ[0] or band.high_hz < _NEEDED_HZ[1]


def check_slow_band(contents: Contents, excerpt: Excerpt) -> None:
    """Notice a high-pass filter that no header admits to. Every brain has slow waves."""
    slow = median(excerpt.typical[excerpt.band(*_SLOW_HZ)])
    if slow < _LEAST_SLOW_RATIO * median(excerpt.typical[excerpt.band(*_MIDDLE_HZ)]):
        contents.note_flaw(
            "filter",
            phrase(
                "Its slow waves are missing, as after a high-pass filter. Export it with that "
                "filter at 1 Hz or less."
            ),
        )


def _is_near(hz: float, lines_hz: tuple[float, ...], slack: float) -> bool:
    return any(abs(hz - line_hz) <= slack * line_hz for line_hz in lines_hz)


def _strongest_line_hz(excerpt: Excerpt) -> float | None:
    reach = round(1 / excerpt.hz[1])
    centres = np.flatnonzero(excerpt.band(_LOWEST_LINE_HZ, excerpt.hz[-1] - 1))
    typical = excerpt.typical
    flanks = np.maximum(typical[centres - reach], typical[centres + reach])
    # What a low-pass filter leaves of rounding noise has lines of its own.
    floor = median(typical[excerpt.band(*_MIDDLE_HZ)]) / _MIDDLE_TO_FAINTEST_LINE
    lines = centres[typical[centres] > np.maximum(_LINE_PROMINENCE * flanks, floor)]
    return float(excerpt.hz[lines[typical[lines].argmax()]]) if len(lines) else None


def check_mains(contents: Contents, excerpt: Excerpt) -> None:
    """Notice hum that would be at 50 or 60 Hz if the rate were another of the usual ones."""
    rate_hz = excerpt.rate_hz
    line_hz = _strongest_line_hz(excerpt)
    if line_hz is None or _is_near(line_hz, _MAINS_HZ, _MAINS_SLACK):
        return
    # A notch filter leaves the harmonics, and a low rate folds them back. Machines and flashing
    # lights make lines too. So where alpha is in its place, only a line at none of those counts.
    harmonics_hz = [multiple * hz for hz in _MAINS_HZ for multiple in (1, 2, 3)]
    folded_hz = tuple(abs(hz - rate_hz * round(hz / rate_hz)) for hz in harmonics_hz)
    is_explained = _is_near(line_hz, (*folded_hz, *_IMPEDANCE_TONES_HZ), _FITS_WITHIN)
    is_in_doubt = is_explained or line_hz < _LOWEST_SURE_LINE_HZ
    fitting = [
        true_hz
        for true_hz in COMMON_RATES_HZ.tolist()
        if _is_near(line_hz * true_hz / rate_hz, _MAINS_HZ, _FITS_WITHIN)
        and _fits_rhythm(excerpt, rate_hz / true_hz, must=is_in_doubt)
    ]
    if fitting:
        contents.note_flaw(
            "rate",
            phrase(
                "Its sampling rate is in doubt: at {rate:g} Hz, its mains hum lies at {line:g} Hz "
                "and not at 50 or 60.",
                rate=rate_hz,
                line=round(line_hz, 1),
            )
            + f" The hum fits --rate {' or '.join(f'{hz:g}' for hz in fitting)}.",
        )


def _fits_rhythm(excerpt: Excerpt, stretch: float, *, must: bool) -> bool:
    """Tell whether alpha is where a wrong rate would have moved it, or at least not against it."""
    is_moved = excerpt.has_rhythm(*(hz * stretch for hz in _ANY_ALPHA_HZ))
    is_in_place = excerpt.has_rhythm(*_USUAL_ALPHA_HZ)
    return (is_moved and not is_in_place) if must else (is_moved or not is_in_place)
