"""Run `analyze`, and print the three mappings that then hold the most memory. Usage: FILE"""

import os
import sys
from collections import Counter
from contextlib import redirect_stdout
from pathlib import Path

from strokebox.cli.main import main

with Path(os.devnull).open("w") as _nowhere, redirect_stdout(_nowhere):
    main(["analyze", "--json", sys.argv[1]])
_resident_kib = Counter[str]()
for _words in map(str.split, Path("/proc/self/smaps").read_text().splitlines()):
    if not _words[0].endswith(":"):
        _mapping = Path(_words[5]).name if len(_words) > 5 else "[anonymous]"
    elif _words[0] == "Rss:":
        _resident_kib[_mapping] += int(_words[1])
for _mapping, _kib in _resident_kib.most_common(3):
    print(f"{_kib / 1024:.0f} MiB in `{_mapping}`")
