"""Draw the manual's pictures from an emulated box. Usage: FOLDER"""

import io
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from PIL import Image
from selenium.webdriver import Chrome
from selenium.webdriver.support.wait import WebDriverWait

from evidence.browser import open_browser

_GAP = 14
_COMMAND = [sys.executable, "-m", "strokebox"]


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


def draw(home: Path) -> dict[str, Image.Image]:
    environment = os.environ | {"STROKEBOX_HOME": str(home)}
    demo = [*_COMMAND, "demo", "--headset", "daisy", "--lesion", "left"]
    subprocess.run(demo, env=environment, check=True, capture_output=True)  # noqa: S603
    screens = [
        Image.open(home / f"demo/lcd-{number:02}.png").resize((480, 480)) for number in (1, 3, 5, 6)
    ]
    with open_browser(760, 700) as browser:
        report = screenshot(browser, (home / "demo/report.html").as_uri()).resize((1058, 974))
    serve = [*_COMMAND, "serve", "--emulate", "--port", "0"]
    with (
        subprocess.Popen(serve, env=environment, stderr=subprocess.PIPE, text=True) as daemon,  # noqa: S603
        open_browser(340, 560) as browser,
    ):
        try:
            address = next(iter(daemon.stderr or ())).split()[-1]
            pages = [screenshot(browser, address + path) for path in ("", "patients/1", "sessions")]
        finally:
            daemon.terminate()
    return {
        "box": side_by_side([side_by_side(screens, 2), report], 2),
        "phone": side_by_side(pages, 3),
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as _home:
        for _name, _picture in draw(Path(_home)).items():
            _picture.quantize(128).save(Path(sys.argv[1]) / f"{_name}.png", optimize=True)
