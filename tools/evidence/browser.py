"""Headless Chromium, for the tests and for the manual's pictures."""

import os
import shutil

from selenium.webdriver import Chrome, ChromeOptions, ChromeService

_QUIET = ("quic", "gpu", "background-networking", "component-update", "sync", "dev-shm-usage")


def open_browser(width: int, height: int) -> Chrome:
    options = ChromeOptions()
    options.binary_location = shutil.which("chromium") or ""
    flags = [
        "headless",
        "no-first-run",
        "no-proxy-server",
        "hide-scrollbars",
        *(f"disable-{name}" for name in _QUIET),
    ]
    if os.geteuid() == 0:
        flags.append("no-sandbox")  # its sandbox refuses to run as root
    for flag in flags:
        options.add_argument(f"--{flag}")
    metrics = {"width": width, "height": height, "pixelRatio": 1.5}
    options.add_experimental_option("mobileEmulation", {"deviceMetrics": metrics})
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    return Chrome(options, ChromeService(shutil.which("chromedriver")))
