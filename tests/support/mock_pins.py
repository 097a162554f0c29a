"""Run a command on gpiozero's mock pins.

Each line of input presses the pin of that number, or with a plus sign lets that many seconds pass.
MOCK_BOOT names a boot that began at MOCK_BOOTED_S, and MOCK_SKIPPED_S were skipped before.
"""

import os
import sys
import threading
import time

from gpiozero import Device
from gpiozero.pins.mock import MockFactory, MockPWMPin

from strokebox.appliance.web.server import WebServer
from strokebox.cli.main import main
from strokebox.core.clock import Clock

skipped_s = [float(os.environ.get("MOCK_SKIPPED_S", "0"))]


def press_pins():
    while typed := os.read(0, 64):
        for number in typed.split():
            if number.startswith(b"+"):
                skipped_s.append(float(number))
                print("skipped", flush=True)
                continue
            pin = Device.pin_factory.pin(int(number))
            pin.drive_low()
            pin.drive_high()
        # A mock pin keeps every change of its state, which a benchmark would take for a leak.
        for pin in list(Device.pin_factory.pins.values()):
            pin.clear_states()


def mock_clock(boot):
    monotonic, system_time = Clock.monotonic, time.time
    booted_s = float(os.environ["MOCK_BOOTED_S"])
    Clock.boot, Clock.is_synchronised = boot, False
    Clock.monotonic = lambda clock: monotonic(clock) + sum(skipped_s) - booted_s
    time.time = lambda: system_time() + sum(skipped_s)


if __name__ == "__main__":
    Device.pin_factory = MockFactory(pin_class=MockPWMPin)
    if boot := os.environ.get("MOCK_BOOT"):
        mock_clock(boot)
        WebServer.find_address = lambda _: "192.0.2.1:8080"  # as if it were on a network
    threading.Thread(target=press_pins, daemon=True).start()
    sys.exit(main())
