"""Work the box as a person does: read the panel's mirror, and press the real pins.

Each argument is a step, as `verb:words`, and `_VERBS` lists the verbs.
"""

import json
import re
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import urlencode
from urllib.request import urlopen

_PAGE = "http://127.0.0.1:8080"
_PINS = {"back": 5, "next": 6, "ok": 16}
_PATIENCE_S = 400
_PRESS_AGAIN_S = 10


def fetch(path: str, **form: str) -> tuple[str, str]:
    with urlopen(_PAGE + path, urlencode(form).encode() or None, 120) as reply:  # noqa: S310
        return reply.read().decode(), reply.url.removeprefix(_PAGE)


def _token() -> str:
    return str(re.findall(r'name="token" value="(\w+)"', fetch("/")[0])[0])


def screens(awaited: str) -> Iterator[str]:
    deadline_s = time.monotonic() + _PATIENCE_S
    text = ""
    while time.monotonic() < deadline_s:
        try:
            text = json.loads(fetch("/panel.json")[0])["text"]
        except OSError:  # the page is away for a moment when it opens to the network
            pass
        else:
            yield text
        time.sleep(0.4)
    sys.exit(f"'{awaited}' never came. The panel says: {text}")


def press(button: str) -> None:
    line = Path(f"/sys/kernel/debug/gpio-mockup/gpiochip1/{_PINS[button]}")
    if not line.exists():  # qemu's Pi has pins, but nothing can drive them
        fetch("/press", token=_token(), button=button)
        return
    for level in "0101":  # a real contact bounces
        line.write_text(level)
    for level in "01":
        line.write_text(level)
        time.sleep(0.15)


def _await_change(text: str) -> None:
    """Give up after a while, as the box may have shut down or the press may have been missed."""
    deadline_s = time.monotonic() + _PRESS_AGAIN_S
    next(shown for shown in screens(text) if shown != text or time.monotonic() > deadline_s)


def read_on_to(words: str) -> None:
    for text in screens(words):
        if words in text:
            return
        time.sleep(1)  # a screen that is held is deaf at first
        press("ok")
        _await_change(text)


def choose(option: str) -> None:
    pressed_at = None
    again_s = 0.0
    for text in screens(option):
        if text.splitlines()[-1].startswith(f"> {option}"):
            press("ok")
            _await_change(text)
            return
        if text != pressed_at or time.monotonic() > again_s:  # a new screen may be deaf at first
            press("next")
            pressed_at = text
            again_s = time.monotonic() + _PRESS_AGAIN_S


def begin(protocol: str) -> None:
    token = _token()
    patient = fetch("/patients", token=token, identifier="ana")[1]
    fetch(f"{patient}/start", token=token, protocol=protocol)
    next(text for text in screens("the signal check") if "Press OK" in text)
    press("ok")


def see(words: str) -> None:
    print(next(text for text in screens(words) if words in text))


def pass_by(words: str) -> None:
    print(next(text for text in screens(f"the end of {words}") if words not in text))


def back_to(words: str) -> None:
    for text in screens(words):
        if words in text:
            return
        press("back")
        _await_change(text)


_VERBS = {verb.__name__: verb for verb in (press, choose, begin, see, pass_by, back_to, read_on_to)}

if __name__ == "__main__":
    for _step in sys.argv[1:]:
        _verb, _, _words = _step.partition(":")
        _VERBS[_verb](_words)
