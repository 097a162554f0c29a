"""Draw the manual's pictures from an emulated box. Usage: FOLDER"""

import io
import os
import shlex
import subprocess
import sys
import tempfile
import tomllib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import font_lato
import urllib3
from PIL import Image, ImageDraw, ImageFont
from selenium.webdriver import Chrome
from selenium.webdriver.support.wait import WebDriverWait

from evidence.browser import open_browser
from strokebox.appliance.installing import progress_screen
from strokebox.appliance.panel.drawing.colour import ColourRenderer
from strokebox.core.programme import Exercise, Programme
from strokebox.core.sides import BodySide
from strokebox.reporting.wording import english
from strokebox.site.home import Home
from strokebox.store.database import Database
from strokebox.store.patients import ensure_patient
from strokebox.store.programmes import save_programme

_GAP = 14
_COMMAND = [sys.executable, "-m", "strokebox"]
_JOBS = {
    "cli": "The command line; wiring only",
    "api": "The public Python functions",
    "appliance": "The daemon, the LCD and buttons, the phone page, settings and the doctor",
    "sync": "Uploads to a FHIR server, by network or USB stick",
    "session": "Protocols, and the state machine that guides a recording",
    "reporting": "Sentences, translations, charts and printable pages",
    "site": "The data folder: configuration, local models, backups and exports",
    "store": "SQLite, its migrations and the outbox",
    "acquisition": "Headset drivers and file readers: bytes in, microvolts out",
    "analysis": "From a signal to a Result: quality, measures, networks and the finding",
    "simulation": "Simulated people, lesions and faults",
    "dsp": "Filters, integer wavelets and spectra, on plain arrays",
    "core": "Recordings, sites and sides, referrals, time and errors",
}


def side_by_side(pictures: Sequence[Image.Image], columns: int) -> Image.Image:
    width, height = (max(picture.size[axis] for picture in pictures) + _GAP for axis in (0, 1))
    sheet = Image.new(
        "RGB", (columns * width + _GAP, -(-len(pictures) // columns) * height + _GAP), "#dde3e9"
    )
    for place, picture in enumerate(pictures):
        sheet.paste(picture, (_GAP + place % columns * width, _GAP + place // columns * height))
    return sheet


def screenshot(browser: Chrome, address: str) -> Image.Image:
    browser.get(address)
    is_drawn = "return document.getElementById('words')?.textContent !== ''"
    WebDriverWait(browser, 10).until(lambda _: browser.execute_script(is_drawn))
    return Image.open(io.BytesIO(browser.get_screenshot_as_png()))


def _press_until(
    address: str, browser: Chrome, words: str, button: str = "", every_s: float = 0.4
) -> Image.Image:
    """Return the LCD once it shows the words."""

    def is_there(_: Chrome) -> bool:
        if (
            not (found := words in urllib3.request("GET", f"{address}panel.json").json()["text"])
            and button
        ):
            browser.execute_script(f"document.querySelector('[value={button}]').click()")
        return found

    WebDriverWait(browser, 200, every_s if button else 0.02).until(is_there)
    return Image.open(io.BytesIO(urllib3.request("GET", f"{address}panel.png").data))


@contextmanager
def _serving(*flags: str) -> Iterator[tuple[str, Chrome]]:
    serve = [*_COMMAND, "serve", "--emulate", "--port", "0", *flags]
    with (
        subprocess.Popen(serve, stderr=subprocess.PIPE, text=True) as daemon,  # noqa: S603
        open_browser(340, 560) as browser,
    ):
        try:
            address = next(line for line in daemon.stderr or () if "http" in line).split()[-1]
            screenshot(browser, address)
            yield address, browser
        finally:
            daemon.terminate()


def _run(words: str) -> None:
    subprocess.run([*_COMMAND, *shlex.split(words)], check=True, capture_output=True)  # noqa: S603


def _choose(address: str, browser: Chrome, option: str, then: str) -> Image.Image:
    _press_until(address, browser, f"> {option}", "next", every_s=1)
    return _press_until(address, browser, then, "ok", every_s=1)


def draw_clinic(home: Path) -> dict[str, Image.Image]:
    _run("demo --headset daisy --lesion left")
    _run("visit --patient P-014 --signs none")
    _run("visit --patient P-015 --signs arm,speech --weak-side right --last-well-minutes 50")
    with open_browser(760, 700) as browser:
        report = screenshot(browser, (home / "demo/report.html").as_uri())
    setup = [ColourRenderer(240, 240).draw(progress_screen("program", 2, english))]
    with _serving() as (address, browser):
        pages = [screenshot(browser, address + path) for path in ("", "visits", "visits/2")]
        screenshot(browser, address)
        setup.append(_press_until(address, browser, "New visit"))
        setup.append(_choose(address, browser, "Upkeep", then="Back up"))
        setup.append(_choose(address, browser, "Self-test", then="headset on"))
    with _serving() as (address, browser):
        _choose(address, browser, "New visit", then="New patient")
        visit = [_choose(address, browser, "New patient", then="Face droop")]
        visit.append(_choose(address, browser, "Yes", then="REFER NOW"))
    visit += [Image.open(home / f"demo/lcd-{number:02}.png") for number in (1, 6)]
    return {
        "visit": side_by_side(visit, 4),
        "phone": side_by_side(pages, 3),
        "setup": side_by_side(setup, 4),
        "report": side_by_side([report], 1),
    }


def draw_parts() -> Image.Image:
    """Draw the layers that import-linter holds the code to."""
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())
    layers = project["tool"]["importlinter"]["contracts"][0]["layers"]
    bold, plain = (ImageFont.truetype(path, 19) for path in (font_lato.LatoBold, font_lato.Lato))
    row = 38
    sheet = Image.new("RGB", (900, len(layers) * row + 2 * _GAP - 4), "#dde3e9")
    draw = ImageDraw.Draw(sheet)
    for place, part in enumerate(layers):
        top = _GAP + place * row
        draw.rectangle((50, top, sheet.width - _GAP, top + row - 5), "white")
        draw.rectangle((50, top, 180, top + row - 5), "#1f3a57")
        draw.text((62, top + 16), part, "white", bold, "lm")
        draw.text((194, top + 16), _JOBS[part], "#16202b", plain, "lm")
    tip = sheet.height - _GAP
    draw.line((26, _GAP, 26, tip - 10), "#1f3a57", 4)
    draw.polygon([(16, tip - 20), (37, tip - 20), (26, tip)], "#1f3a57")
    return sheet


def draw_home() -> Image.Image:
    """Picture the demonstration's patient, who does a short day and then feels worse."""
    with Database(Home.from_environment().path) as database:
        patient = ensure_patient(database, "home demo", demo=True)
        lifts = Exercise(kind="shoulder", minutes=3, goal=12)
        save_programme(
            database, patient.id, BodySide.RIGHT, Programme(exercise=(lifts,)), at_home=False
        )
    with _serving("--home-mode", "right", "--speed", "6") as (address, browser):
        screens = [_press_until(address, browser, "OK: start")]
        _press_until(address, browser, "Electrodes", "ok")
        _press_until(address, browser, "Lift")
        screens.append(_press_until(address, browser, "\n7\n", "ok", every_s=0.9))
        _press_until(address, browser, "How was it?", "ok", every_s=0.9)
        _press_until(address, browser, "> All right", "next")
        screens.append(_press_until(address, browser, "repetitions today", "ok"))
        _press_until(address, browser, "OK: start", "ok")
        screens.append(_press_until(address, browser, "Call an ambulance", "back"))
    return side_by_side(screens, 4)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as _clinic, tempfile.TemporaryDirectory() as _home:
        os.environ["STROKEBOX_HOME"] = _clinic
        _pictures = draw_clinic(Path(_clinic))
        os.environ["STROKEBOX_HOME"] = _home
        for _name, _picture in (_pictures | {"home": draw_home(), "parts": draw_parts()}).items():
            _picture.quantize(128).save(Path(sys.argv[1]) / f"{_name}.png", optimize=True)
