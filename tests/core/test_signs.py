import pytest

from strokebox.core.signs import FAST_ED, Assessment


def test_only_a_yes_is_a_sudden_sign():
    answers = {"eyes": "yes", "face": "no", "arm": "not_checked", "speech": "yes"}
    assert Assessment(answers=answers).sudden == ("speech", "eyes")


@pytest.mark.parametrize(("mmol", "is_low"), [(None, False), (3.29, True), (3.3, False)])
def test_glucose_is_low_under_3_3(mmol, is_low):
    assert Assessment(glucose_mmol=mmol).has_low_glucose is is_low


@pytest.mark.parametrize(("percent", "is_low"), [(None, False), (94, True), (95, False)])
def test_oxygen_is_low_unless_above_94(percent, is_low):
    assert Assessment(oxygen_pct=percent).has_low_oxygen is is_low


def test_fast_ed_is_out_of_9_and_only_whole():
    assert Assessment(fast_ed=FAST_ED).fast_ed_total == 9
    assert Assessment(fast_ed={"face": 1, "arm": 2}).fast_ed_total is None
