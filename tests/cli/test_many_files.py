import fcntl
import multiprocessing
import os
import pty
import re
import select
import signal
import struct
import subprocess
import sys
import termios
from contextlib import suppress

import pytest

from strokebox.acquisition.files.edf.export import encode_edf
from strokebox.cli import analyzing
from strokebox.cli.processes import map_in_order
from strokebox.core.sides import BrainSide
from strokebox.simulation.lesion import Lesion
from support.recordings import simulate


@pytest.fixture(scope="module")
def contents():
    lesions = [Lesion(BrainSide.LEFT, 1.0), Lesion(BrainSide.RIGHT, 1.0), None]
    return [encode_edf(simulate(lesion=lesion)) for lesion in lesions]


@pytest.fixture
def folder(tmp_path, contents):
    (folder := tmp_path / "files").mkdir()
    for name, content in zip("abcde", [*contents, *contents], strict=False):
        (folder / f"{name}.edf").write_bytes(content)
    return folder


def test_files_are_worked_on_at_once_and_answered_in_order():
    second_is_done = multiprocessing.get_context("fork").Event()

    def work(name):
        if name == "first":
            assert second_is_done.wait(60)
        if name == "third":
            second_is_done.set()
        return name

    names = ["first", "second", "third"]
    assert list(map_in_order(work, names, 2)) == names


def test_each_file_has_its_own_result_and_rows_however_many_jobs(run, folder, tmp_path):
    ran = [
        run("analyze", folder, "--json", "--features", tmp_path / f"{jobs}.csv", "--jobs", jobs)
        for jobs in (1, 3)
    ]
    assert [(one["file"][-5], one["side"]) for one in ran[1].json] == [
        ("a", "left"),
        ("b", "right"),
        ("c", None),
        ("d", "left"),
        ("e", "right"),
    ]
    assert ran[0].out == ran[1].out
    assert ran[1].err == f"Table: {tmp_path / '3.csv'}\n"  # and no bar, as this is no terminal
    assert (tmp_path / "1.csv").read_bytes() == (tmp_path / "3.csv").read_bytes()
    alone = run("analyze", folder / "b.edf", "--json").json
    assert {"file": str(folder / "b.edf"), **alone} == ran[1].json[1]


def test_the_last_line_names_the_files_that_failed(run, folder):
    (folder / "a.edf").write_bytes(b"0       cut short")
    ran = run("analyze", folder, status=2)
    assert ran.err.endswith(f"Analysed 4 of 5 files. Failed: {folder / 'a.edf'}\n")
    assert re.findall(r"== .*(\w)\.edf\n(Slowing: \w+)?", ran.out) == [
        ("b", "Slowing: RIGHT"),
        ("c", ""),
        ("d", "Slowing: LEFT"),
        ("e", "Slowing: RIGHT"),
    ]


def fail(error):
    raise error


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (lambda: os.kill(os.getpid(), signal.SIGKILL), "ended the process"),
        (lambda: fail(MemoryError()), "not enough memory"),
        (lambda: fail(KeyError("T3")), "KeyError('T3')"),
    ],
)
def test_a_file_that_kills_or_breaks_its_reader_stops_nothing(
    run, folder, monkeypatch, fault, words
):
    analyze = analyzing._Analyzer.analyze
    monkeypatch.setattr(
        analyzing._Analyzer,
        "analyze",
        lambda self, path: fault() if path.stem == "b" else analyze(self, path),
    )
    (folder / "c.edf").write_bytes(b"0       cut short")
    a, b, c, d, e = run("analyze", folder, "--json", "--jobs", 2, status=1).json
    assert (a["side"], d["side"], e["side"]) == ("left", "left", "right")
    assert "b.edf" in b["error"]
    assert words in b["error"]
    assert "inside its header" in c["error"]


def test_a_terminal_gets_a_bar_that_counts_the_files(folder):
    ours, theirs = pty.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    command = [sys.executable, "-m", "strokebox", "analyze", folder, "--json"]
    printed = subprocess.run(command, stdout=subprocess.PIPE, stderr=theirs, check=True).stdout
    os.close(theirs)
    shown = b""
    with os.fdopen(ours, "rb", 0) as terminal, suppress(OSError):  # which is how a terminal ends
        while part := terminal.read(4096):
            shown += part
    assert all(b"%d/5" % count in shown for count in range(6))
    assert b"/5" not in printed.replace(bytes(folder), b"")


@pytest.mark.parametrize(("stop", "status"), [("kill", -9), ("ctrl-c", 130)])
def test_no_worker_outlives_the_command(folder, stop, status):
    pipes = [folder / "one", folder / "two"]
    for pipe in pipes:
        os.mkfifo(pipe)
    with (
        subprocess.Popen(
            [sys.executable, "-m", "strokebox", "analyze", *pipes, folder, "--jobs", "2"],
            stderr=subprocess.PIPE,
            start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as process,
        # Each opens once a worker reads it, and then keeps that worker waiting.
        pipes[0].open("wb"),
        pipes[1].open("wb"),
    ):
        if stop == "kill":
            process.kill()
        else:
            os.killpg(process.pid, signal.SIGINT)
        # The workers share its stderr, which ends when the last of them has.
        assert select.select([process.stderr], [], [], 60)[0]
        assert (process.stderr.read(), process.wait()) == (b"", status)
