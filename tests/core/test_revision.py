import pytest

from strokebox.core.revision import compare, decode_revision, encode_revision


@pytest.mark.parametrize(
    ("one", "other", "order"),
    [
        ("0:2", "0:10", "older"),
        ("0:2", "0:2", "same"),
        ("0:1", "none", "newer"),
        ("0:2 ab12:1", "0:2", "newer"),
        ("0:2 ab12:9", "0:3", "forked"),
    ],
)
def test_a_copy_is_newer_only_if_it_holds_every_change_of_the_other(one, other, order):
    assert compare(decode_revision(one), decode_revision(other)) == order
    assert encode_revision(decode_revision(one)) == one
