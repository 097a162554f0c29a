import dataclasses

import pytest

from strokebox.analysis.result import Change, Range


def test_a_results_parts_print_compare_and_hash_as_dataclasses_do():
    one = Range(value=1.5, low=0.0, high=2.0)
    assert repr(one) == "Range(value=1.5, low=0.0, high=2.0)"
    assert len({one, dataclasses.replace(one)}) == 1
    assert one != dataclasses.replace(one, high=3.0)
    assert one != Change(verdict="none_seen", baseline_sessions=3)
    assert dataclasses.asdict(one) == {"value": 1.5, "low": 0.0, "high": 2.0}
    with pytest.raises(dataclasses.FrozenInstanceError):
        one.value = 0
