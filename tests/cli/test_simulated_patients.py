import os
import signal

import pytest

from strokebox.cli.progress import TerminalView


def demo(run, *flags):
    return run("demo", "--speed", 0, "--json", *flags).json


def test_the_demo_finds_a_left_lesion_on_an_emotiv(run):
    result = demo(run, "--headset", "emotiv", "--lesion", "left")
    assert (result["side"], result["quality"]["artefacts"]) == ("left", {})
    assert "none" not in [grade["grade"] for grade in result["models"].values()]


@pytest.mark.parametrize("headset", ["cyton", "emotiv"])
def test_the_demo_of_a_tremor_names_it_and_no_side(run, headset):
    result = demo(run, "--headset", headset, "--fault", "tremor", "--fault-side", "right")
    assert (result["side"], list(result["quality"]["artefacts"])) == (None, ["tremor"])
    assert all(int(site[-1]) % 2 == 0 for site in result["quality"]["artefacts"]["tremor"])


def test_the_demo_shows_another_kind_of_lesion(run):
    assert demo(run, "--lesion", "right", "--lesion-kind", "bursts")["side"] == "right"


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [(["--lesion-kind", "huge"], "needs --lesion"), (["--fault-side", "left"], "needs --fault")],
)
def test_a_flag_that_would_do_nothing_is_refused(run, flags, complaint):
    assert complaint in run("demo", *flags, status=2).err


def test_a_closed_terminal_ends_a_session_with_its_true_reason(run, monkeypatch):
    def hang_up(_, state):
        if state.stage == "recording" and state.elapsed_s > 40:
            os.kill(os.getpid(), signal.SIGHUP)

    monkeypatch.setattr(TerminalView, "show", hang_up)
    before = signal.signal(signal.SIGHUP, lambda *_: None)
    try:
        assert "The program was stopped." in run("demo", "--speed", 0, status=1).err
    finally:
        signal.signal(signal.SIGHUP, before)
    (session,) = run("history", "--json").json
    assert (session["status"], 40 < session["seconds"] < 60) == ("interrupted", True)
