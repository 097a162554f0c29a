"""Any mix of a clinic's doings, against a plain model of what box and server may then hold.

STROKEBOX_CLINIC_STEPS sets how many steps are taken, in runs of 100 on an empty server.
"""

import os

import pytest

from support.clinic import Clinic

RUN = 100


@pytest.mark.parametrize("seed", range(int(os.environ.get("STROKEBOX_CLINIC_STEPS", "600")) // RUN))
def test_nothing_is_lost_misfiled_mistimed_or_sent_without_consent(seed, home, tmp_path, server):
    clinic = Clinic(seed, home, tmp_path, server)
    try:
        for _ in range(RUN):
            clinic.take_step()
            clinic.check_box()
            clinic.check_server()
    finally:
        print(*clinic.steps, sep="\n")
        clinic.database.close()
