"""Run a command on gpiozero's mock pins. Each line of input presses the pin of that number."""

import os
import sys
import threading

from gpiozero import Device
from gpiozero.pins.mock import MockFactory, MockPWMPin

from strokebox.cli.main import main


def press_pins():
    while typed := os.read(0, 64):
        for number in typed.split():
            pin = Device.pin_factory.pin(int(number))
            pin.drive_low()
            pin.drive_high()
        # A mock pin keeps every change of its state, which a benchmark would take for a leak.
        for pin in list(Device.pin_factory.pins.values()):
            pin.clear_states()


if __name__ == "__main__":
    Device.pin_factory = MockFactory(pin_class=MockPWMPin)
    threading.Thread(target=press_pins, daemon=True).start()
    sys.exit(main())
