import argparse
import tempfile
from pathlib import Path

from benchmarks import analysis, commands, daemon, home_kit, lab, latency, records
from benchmarks.measuring import Benchmark, Place

_BENCHMARKS: dict[str, Benchmark] = {
    "command": commands.one_file,
    "folder": commands.folder,
    "features": analysis.warm_features,
    "latency": latency.last_sample_to_screen,
    "install": commands.install_size,
    "wavelet": analysis.integer_wavelet,
    "length": analysis.long_files,
    "night": analysis.ten_hours,
    "daemon": daemon.idle_and_recording,
    "home": home_kit.years_of_use,
    "start": daemon.start,
    "endurance": daemon.many_sessions,
    "history": records.history_and_trend,
    "size": records.session_size,
    "erasing": records.erasing,
    "backlog": records.backlog,
    "maps": lab.kohonen_maps,
}

_parser = argparse.ArgumentParser(prog="benchmarks")
_parser.add_argument("data", type=Path)
_parser.add_argument("only", nargs="*", help=", ".join(_BENCHMARKS))
_arguments = _parser.parse_args()
if _unknown := set(_arguments.only) - set(_BENCHMARKS):
    _parser.error(f"There is no benchmark {min(_unknown)}. Choose from {', '.join(_BENCHMARKS)}.")

print("| Work | Measured | Target | Met |\n|---|---|---|---|")
for _name in _arguments.only or _BENCHMARKS:
    with tempfile.TemporaryDirectory() as _scratch:
        for _row in _BENCHMARKS[_name](Place(_arguments.data, Path(_scratch))):
            print(_row, flush=True)
