"""The one check of a file as a whole, which follows every reader."""

import numpy as np

from strokebox.acquisition.files.checks import amplitude, spectrum
from strokebox.acquisition.files.checks.excerpt import Excerpt
from strokebox.acquisition.files.checks.repeats import find_padding
from strokebox.acquisition.files.contents import Contents, ReadOptions
from strokebox.acquisition.files.ignored import Ignored, Why

_EDF_FIRST_YEAR = 1985  # which it writes for no date; BIDS moves dates to before 1926
_LAST_STAND_IN_YEAR = 2010  # a public hospital corpus gives each file 1 January of its year


def check_plausibility(
    contents: Contents, rows: range, rate_hz: float, options: ReadOptions
) -> None:
    """Judge the stored `rows` by an excerpt. Add warnings and flaws, and leave out channels."""
    _check_date(contents)
    spectrum.check_stated_filters(contents)
    if not rows:
        return
    excerpt = Excerpt.of(contents.signal, rows, rate_hz)
    # Padding has a spectrum of its own. It is named when the samples are read.
    is_padded = find_padding(excerpt.windows_uv.reshape(len(contents.labels), -1), rate_hz).any()
    if not is_padded:
        amplitude.leave_out_unconnected(contents, excerpt)
    if any(contents.sites):
        excerpt = excerpt.only(np.array([bool(site) for site in contents.sites]))
    amplitude.check_unit(contents, excerpt, options)
    if is_padded or contents.objection or not excerpt.has_spectra:
        return
    amplitude.check_scale(contents, excerpt)
    spectrum.check_mains(contents, excerpt)
    if not contents.flaws & {"filter", "rate"}:
        spectrum.check_slow_band(contents, excerpt)


def _check_date(contents: Contents) -> None:
    """Drop a date that an anonymiser wrote, as it would put the session before its baseline."""
    if (date := contents.started_at) is None:
        return
    is_new_year = (date.month, date.day) == (1, 1) and date.year <= _LAST_STAND_IN_YEAR
    if is_new_year or date.year <= _EDF_FIRST_YEAR:
        contents.started_at = None
        contents.ignored.append(Ignored(f"Date {date.date()}", Why.DOUBTFUL_DATE))
