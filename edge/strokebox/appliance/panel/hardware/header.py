"""Finding the GPIO chip of the Pi's header, whose number differs between boards and kernels."""

import os
from contextlib import suppress
from pathlib import Path

_LABELS = ("pinctrl-bcm2835", "pinctrl-bcm2711", "pinctrl-rp1")


def find_header_chip(devices: Path = Path("/dev")) -> int | None:
    for path in sorted(devices.glob("gpiochip*")):
        import gpiod

        with suppress(OSError), gpiod.Chip(str(path)) as chip:
            if chip.get_info().label in _LABELS:
                return int(path.resolve().name.removeprefix("gpiochip"))
    return None


def point_gpiozero_at_header() -> None:
    """Give gpiozero the chip, as it tries only 0 and 4. Another chosen pin library stays.

    luma needs no such help: rpi-lgpio finds the chip by its driver.
    """
    from gpiozero import Device

    is_free = not Device.pin_factory and os.environ.get("GPIOZERO_PIN_FACTORY", "lgpio") == "lgpio"
    if is_free and (chip := find_header_chip()) is not None:
        from gpiozero.pins.lgpio import LGPIOFactory

        Device.pin_factory = LGPIOFactory(chip)
