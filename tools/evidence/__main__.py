import sys
from pathlib import Path

from joblib import parallel_config

from evidence.cleaning import cleaning_table
from evidence.finding import finding_tables
from evidence.imagery import imagery_tables
from evidence.trends import trend_table

with parallel_config(n_jobs=-1):
    for tables in (finding_tables, imagery_tables, cleaning_table):
        print(tables(Path(sys.argv[1])), end="\n\n", flush=True)
    print(trend_table())
