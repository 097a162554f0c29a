"""Print the figures of docs/evidence.md. Usage: DATA [PART...]"""

import sys
from pathlib import Path

from joblib import parallel_config

from evidence.attempts import attempt_table
from evidence.change import change_table
from evidence.cleaning import cleaning_table
from evidence.counted_attempts import counted_attempts_table
from evidence.dozing import dozing_table
from evidence.false_alarms import alarm_table, dementia_table
from evidence.finding import finding_tables
from evidence.imagery import imagery_tables
from evidence.kinds import grade_table, kind_tables
from evidence.left_out import left_out_table
from evidence.one_sided import one_sided_table
from evidence.reference_electrodes import agreement
from evidence.sides import side_table
from evidence.trends import trend_table
from evidence.whole_sessions import whole_sessions

PARTS = {
    "alarms": alarm_table,
    "patients": one_sided_table,
    "dementia": dementia_table,
    "lesions": finding_tables,
    "sessions": whole_sessions,
    "kinds": kind_tables,
    "grades": grade_table,
    "left-out": left_out_table,
    "references": agreement,
    "sides": side_table,
    "change": change_table,
    "dozing": dozing_table,
    "attempts": attempt_table,
    "counted-attempts": counted_attempts_table,
    "imagery": imagery_tables,
    "cleaning": cleaning_table,
    "trends": trend_table,
}

with parallel_config(n_jobs=-1):
    for _part in sys.argv[2:] or PARTS:
        print(PARTS[_part](Path(sys.argv[1])), end="\n\n", flush=True)
