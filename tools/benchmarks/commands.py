"""Whole processes beside MNE's, each in a plain install of its own."""

import json
import subprocess
import venv
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from benchmarks.analysis import real_edf
from benchmarks.measuring import (
    Place,
    Row,
    environment_for,
    plain_install,
    process_cost,
    profile_job,
    top_three,
)
from strokebox.api import analyze, read

_Command = list[str | Path]
_ANALYZE = ("-m", "strokebox", "analyze", "--json")
_PROFILED = """
import cProfile, sys
cProfile.run(
    "from strokebox.cli.main import main; main(['analyze', '--json', sys.argv[2]])", sys.argv[1]
)
"""
_WITH_MNE = Path(__file__).with_name("with_mne.py")
_COHORTS = ("adult-rest", "emotiv-rest")  # 97 recordings of about 180 s


def _median_costs(commands: Sequence[_Command], place: Place, rounds: int) -> list[list[float]]:
    """Return each command's seconds and MiB. They take turns, after a round that warms them up."""
    costs = [[process_cost(one, place.scratch) for one in commands] for _ in range(rounds + 1)]
    medians: list[list[float]] = np.median(costs[1:], axis=0).tolist()
    return medians


def _output(command: _Command, place: Place) -> str:
    return subprocess.check_output(command, env=environment_for(place.scratch), text=True)  # noqa: S603


def one_file(place: Place) -> Iterator[Row]:
    python = plain_install("strokebox")
    path = real_edf(place)
    commands: list[_Command] = [
        [python, *_ANALYZE, path],
        [plain_install("mne"), _WITH_MNE, path],
        [python, *_ANALYZE, real_edf(place, 1800)],
    ]
    (ours_s, ours_mib), (theirs_s, theirs_mib), (_, long_mib) = _median_costs(commands, place, 21)

    def profile_time() -> list[str]:
        saved = place.scratch / "profile"
        _output([python, "-c", _PROFILED, saved, path], place)
        return top_three(str(saved))

    def profile_memory() -> list[str]:
        return _output([python, Path(__file__).with_name("resident.py"), path], place).splitlines()

    yield Row(
        "`analyze --json`, 180 s of 14 channels: time against an MNE script",
        f"{ours_s:.3f} s against {theirs_s:.3f} s: {theirs_s / ours_s:.2f}x as fast",
        "at least 5x",
        theirs_s >= 5 * ours_s,
        profile_time,
    )
    yield Row(
        "The same: peak memory",
        f"{ours_mib:.0f} MiB against {theirs_mib:.0f} MiB: {ours_mib / theirs_mib:.3f}",
        "at most 0.45",
        ours_mib <= 0.45 * theirs_mib,
        profile_memory,
    )
    yield Row(
        "Peak memory for 30 min of EDF, against 3 min",
        f"{long_mib:.0f} MiB: {long_mib / ours_mib:.2f}x",
        "under 1.5x",
        long_mib < 1.5 * ours_mib,
    )


def folder(place: Place) -> Iterator[Row]:
    (recordings := place.scratch / "recordings").mkdir()
    for cohort in _COHORTS:
        for source in (place.data / cohort).glob("*.edf"):
            (recordings / f"{cohort}-{source.name}").symlink_to(source.resolve())
    paths = sorted(recordings.iterdir())
    ours: _Command = [plain_install("strokebox"), *_ANALYZE, recordings]
    count = sum("finding" in document for document in json.loads(_output(ours, place)))
    theirs: _Command = [plain_install("mne"), _WITH_MNE, *paths]
    (ours_s, _), (theirs_s, _) = _median_costs([ours, theirs], place, 5)
    yield Row(
        f"A folder of {count} recordings, against one MNE process that filters and runs Welch",
        f"{ours_s:.2f} s against {theirs_s:.2f} s: {theirs_s / ours_s:.2f}x as fast",
        "at least 1.5x",
        theirs_s >= 1.5 * ours_s,
        lambda: profile_job(lambda: [analyze(read(path)) for path in paths]),
    )


def _on_disk_mib(path: Path) -> float:
    return sum(one.lstat().st_blocks for one in (path, *path.rglob("*"))) * 512 / 2**20


def install_size(place: Place) -> Iterator[Row]:
    venv.create(empty := place.scratch / "empty", symlinks=True, with_pip=True)
    environment = plain_install("strokebox").parents[1]
    whole_mib = _on_disk_mib(environment)
    added_mib = whole_mib - _on_disk_mib(empty)
    sizes_mib = {one.name: _on_disk_mib(one) for one in environment.glob("lib/*/site-packages/*")}
    largest = sorted(sizes_mib, key=sizes_mib.__getitem__, reverse=True)[:3]
    yield Row(
        "What a plain install adds to the disk, with its compiled files",
        f"{added_mib:.0f} MiB; {whole_mib:.0f} MiB with the environment's own pip",
        "at most 230 MiB",
        added_mib <= 230,
        lambda: [f"{sizes_mib[name]:.0f} MiB in `{name}`" for name in largest],
    )
