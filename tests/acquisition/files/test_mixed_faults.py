"""One recording in every format, with faults mixed: the clean result, or the cause by name."""

import re
import tempfile
from functools import cache
from pathlib import Path

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import strokebox
from support import file_faults as faults
from support.file_writers import WRITERS, write

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")

# In the order in which they befall a signal, each with the words that name it.
FAULTS = {
    "spare inputs": (faults.with_spare_inputs, "never connected"),
    "filter": (faults.high_passed, "high-pass filter"),
    "counts": (faults.in_counts, "scale is in doubt|--unit"),
    "doubled": (faults.doubled, "padding or repeats"),
    "replayed": (faults.replayed, "are repeats"),
    "padded": (faults.padded, "padding or repeats"),
    "rate": (faults.at_wrong_rate, "rate is in doubt"),
    "label": (faults.mistyped, "01 was read as O1"),
}
MENDED = {"spare inputs", "label"}


@cache
def twin(side, seed):
    return faults.judge(faults.person(side, seed))


def spoil(draft, chosen):
    if "rate" in chosen:
        draft = faults.with_hum(draft)
    for name, (befall, _) in FAULTS.items():
        if name in chosen:
            draft = befall(draft)
    return draft


@pytest.mark.parametrize("name", WRITERS)
@settings(max_examples=10)
@example(side="left", seed=0, chosen=set())
@example(side=None, seed=0, chosen=MENDED)
@given(
    side=st.sampled_from([None, "left", "right"]),
    seed=st.integers(0, 3),
    chosen=st.sets(st.sampled_from(list(FAULTS)), min_size=1, max_size=3),
)
def test_the_result_is_the_clean_one_or_the_cause_is_named(name, side, seed, chosen):
    with tempfile.TemporaryDirectory() as folder:
        path = write(spoil(faults.person(side, seed), chosen), Path(folder), name)
        try:
            result = strokebox.analyze(strokebox.read(path), eyes="closed")
            told = " ".join(result.warnings)
        except strokebox.InputError as error:
            result, told = None, str(error)
    if chosen <= MENDED:
        assert faults.is_like(result, twin(side, seed))
        return
    assert any(re.search(FAULTS[fault][1], told) for fault in chosen - MENDED), told
    if result:
        assert result.finding == "not_measurable" or result.is_urgent
        assert result.side in (None, side)
        assert not result.models
