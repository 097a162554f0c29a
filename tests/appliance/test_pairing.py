import pytest

from strokebox.appliance.pairing import Pairing


@pytest.fixture
def pairing(clock):
    return Pairing(clock, login_s=3600)


def guess(pairing, times):
    return [pairing.log_in("wrong")[0] for _ in range(times)]


def test_the_right_code_pairs_after_four_wrong_tries(pairing):
    with pairing.offer(lambda: None) as code:
        assert guess(pairing, 4) == ["wrong"] * 4
        assert pairing.log_in(code)[0] == "paired"


def test_five_wrong_tries_spend_the_code(pairing, clock):
    withdrawals = []
    with pairing.offer(lambda: withdrawals.append(True)) as code:
        guess(pairing, 5)
        assert withdrawals == [True]
        clock.sleep(60)
        assert pairing.log_in(code) == ("wrong", "")


def test_five_wrong_tries_lock_even_a_new_code_out_for_60_s(pairing, clock):
    assert guess(pairing, 6) == ["wrong"] * 5 + ["too_many"]
    with pairing.offer(lambda: None) as code:
        clock.sleep(59)
        assert pairing.log_in(code) == ("too_many", "")
        clock.sleep(1)
        assert pairing.log_in(code)[0] == "paired"
