"""STROKEBOX_WALKS=40 makes it 2,000 steps. Add -rP to see each walk's tally."""

import json
import os

import pytest

from support.walk import Walk


@pytest.mark.parametrize("seed", range(int(os.environ.get("STROKEBOX_WALKS", "1"))))
def test_the_record_holds_the_last_answer_and_every_view_agrees(daemon, phone, database, seed):
    walk = Walk(seed, daemon, phone, database)
    try:
        walk.run(50)
    finally:
        print("\n".join(walk.log), json.dumps(walk.tally), sep="\n")
    assert walk.tally["facts that hold the last answer"] >= 5
