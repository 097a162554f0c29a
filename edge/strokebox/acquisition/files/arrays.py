"""Taking an array of samples that a library has loaded, with whatever labels came beside it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from strokebox.acquisition.files.contents import Contents, ReadOptions, Signal
from strokebox.acquisition.files.ignored import other_signals
from strokebox.acquisition.files.limits import check_size
from strokebox.acquisition.files.tags import Codes, Tags, find_roles
from strokebox.acquisition.labels import guess_unit, unit_scale
from strokebox.core.phrases import phrase


def take_array(
    format_name: str, values: Any, labels: Sequence[str], units: Sequence[str], options: ReadOptions
) -> Contents:
    """Take `values` shaped (signals, samples). `labels` and `units` may be empty."""
    check_size(*values.shape)
    labels = labels or [f"Channel {row + 1}" for row in range(len(values))]
    montage = options.montage(labels)
    rows = list(montage.rows) or options.unnamed_rows(labels)
    signal = np.asarray(values[rows], np.float64)
    signal[np.isinf(signal)] = np.nan
    warnings = list(montage.warnings)
    stated = [options.unit or "".join(units[row : row + 1]) for row in rows]
    is_stated = all(map(unit_scale, stated))
    if not is_stated:
        stated = [guess_unit(signal)] * len(rows)
        warnings.append(
            phrase("The header gives no unit of voltage; {unit} was assumed", unit=stated[0])
            + " (see --unit)."
        )
    signal *= np.array([[unit_scale(unit)] for unit in stated])
    roles = find_roles([label * (row not in rows) for row, label in enumerate(labels)])
    roles = roles._replace(time=None, milliseconds=None)
    contents = Contents(
        format=format_name,
        labels=tuple(labels[row] for row in rows),
        sites=montage.sites or (None,) * len(rows),
        signal=Signal.of(signal),
        rate_hz=None,
        unit=max(stated, key=stated.count) if is_stated else None,
        device=montage.device,
        tags=Tags.of(roles, {row: values[row].astype(np.float64) for row in roles.numbers}),
        ignored=other_signals(labels, {*rows, *roles.numbers, *roles.marks}),
        warnings=warnings,
    )
    for row in roles.marks:
        contents.take_codes(labels[row], Codes().add(values[row]))
    return contents
