"""Timing, and what Linux counts about a process."""

import cProfile
import os
import pstats
import statistics
import subprocess
import sys
import time
import venv
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

_ROOT = Path(__file__).resolve().parents[2]
STROKEBOX = (sys.executable, "-m", "strokebox")

# A child's peak memory starts at its parent's, so a tiny parent stands between.
_LAUNCHER = """
import os, sys, time
quiet = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
began = time.perf_counter()
child = os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ, file_actions=quiet)
_, status, usage = os.wait4(child, 0)
print(time.perf_counter() - began, usage.ru_maxrss / 1024)
sys.exit(status != 0)
"""


@dataclass(frozen=True)
class Place:
    data: Path
    scratch: Path


@dataclass(frozen=True)
class Row:
    work: str
    measured: str
    target: str = ""
    met: bool | None = None
    profile: Callable[[], Sequence[str]] = tuple  # its three largest costs, asked for on a miss

    def __str__(self) -> str:
        verdict = {None: "", True: "yes", False: "MISSED"}[self.met]
        lines = [f"| {self.work} | {self.measured} | {self.target} | {verdict} |"]
        if self.met is False:
            lines += [f"| ... of which | {cost} | | |" for cost in self.profile()]
        return "\n".join(lines)


Benchmark = Callable[[Place], Iterator[Row]]


def median_times_ms(*jobs: Callable[[], object], rounds: int) -> list[float]:
    """The jobs take turns, so that a busy spell slows them all. A first round warms them up."""
    times_ms: list[list[float]] = [[] for _ in jobs]
    for _ in range(rounds + 1):
        for job, taken_ms in zip(jobs, times_ms, strict=True):
            began_s = time.perf_counter()
            job()
            taken_ms.append(1000 * (time.perf_counter() - began_s))
    return [statistics.median(taken_ms[1:]) for taken_ms in times_ms]


def top_three(profile: cProfile.Profile | str) -> list[str]:
    """Name the functions with the most time of their own, in a profile or in its file."""
    statistics_by_function = pstats.Stats(profile).strip_dirs().stats  # type: ignore[attr-defined]
    own_s = {function: figures[2] for function, figures in statistics_by_function.items()}
    total_s = sum(own_s.values())
    return [
        f"{own_s[file, line, name] / total_s:.0%} in `{name}`" + f" ({file}:{line})" * bool(line)
        for file, line, name in sorted(own_s, key=own_s.__getitem__, reverse=True)[:3]
    ]


def profile_job(job: Callable[[], object]) -> list[str]:
    """Run a job once more, and return the top three lines of its profile."""
    profile = cProfile.Profile()
    profile.runcall(job)
    return top_three(profile)


@cache
def plain_install(package: str) -> Path:
    """Make a new environment with this alone, as others would slow it, and return its Python."""
    folder = _ROOT / "build" / f"bench-{package}"
    venv.create(folder, clear=True, symlinks=True, with_pip=True)
    python = folder / "bin/python"
    wanted = _ROOT if package == "strokebox" else package
    subprocess.run(  # noqa: S603
        [python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", wanted],
        check=True,
    )
    return python


def environment_for(home: Path) -> dict[str, str]:
    """Installed programs start from compiled files, ours and our rivals' alike."""
    return os.environ | {
        "STROKEBOX_HOME": str(home),
        "PYTHONDONTWRITEBYTECODE": "",
        "PYTHONPATH": "",
    }


def process_cost(command: Sequence[str | Path], home: Path) -> tuple[float, float]:
    """Return the seconds from start to exit, and the peak memory in MiB."""
    launch = [sys.executable, "-S", "-c", _LAUNCHER, *command]
    ran = subprocess.run(  # noqa: S603
        launch, env=environment_for(home), capture_output=True, text=True, check=False
    )
    if ran.returncode:
        raise RuntimeError(f"{command} failed: {ran.stderr}")
    seconds, peak_mib = ran.stdout.split()
    return float(seconds), float(peak_mib)


@dataclass(frozen=True, kw_only=True)
class Usage:
    at_s: float
    cpu_s: float
    resident_mib: float
    peak_mib: float
    threads: int
    open_files: int
    written_bytes: int

    def cpu_pct_since(self, earlier: "Usage") -> float:
        return 100 * (self.cpu_s - earlier.cpu_s) / (self.at_s - earlier.at_s)


def usage_of(pid: int) -> Usage:
    folder = Path(f"/proc/{pid}")
    lines = ((folder / "status").read_text() + (folder / "io").read_text()).splitlines()
    counts = {words[0]: words[1] for words in map(str.split, lines) if len(words) > 1}
    user_ticks, system_ticks = (folder / "stat").read_text().rpartition(")")[2].split()[11:13]
    return Usage(
        at_s=time.monotonic(),
        cpu_s=(int(user_ticks) + int(system_ticks)) / os.sysconf("SC_CLK_TCK"),
        resident_mib=int(counts["VmRSS:"]) / 1024,
        peak_mib=int(counts["VmHWM:"]) / 1024,
        threads=int(counts["Threads:"]),
        open_files=len(list((folder / "fd").iterdir())),
        written_bytes=int(counts["wchar:"]),
    )
