"""The buttons of a real Pi, through the kernel's own edge events.

lgpio watches a pin by polling 2,000 times a second, which an idle box would pay for all day.
"""

from collections.abc import Callable, Mapping
from datetime import timedelta

from strokebox.core.worker import Worker


class KernelButtons:
    """The buttons, read through the kernel's GPIO device.

    Each button joins its pin to ground. `changes` is told when each closes or opens.
    """

    def __init__(
        self, chip: int, changes: Mapping[int, Callable[[bool], None]], bounce_s: float
    ) -> None:
        import gpiod
        from gpiod.line import Bias, Direction, Edge

        settings = gpiod.LineSettings(
            direction=Direction.INPUT,
            bias=Bias.PULL_UP,
            edge_detection=Edge.BOTH,
            debounce_period=timedelta(seconds=bounce_s),
        )
        self._changes = changes
        self._closing = gpiod.EdgeEvent.Type.FALLING_EDGE
        self._lines = gpiod.request_lines(
            f"/dev/gpiochip{chip}", {tuple(changes): settings}, consumer="strokebox"
        )
        self._worker = Worker(self._watch, "buttons")

    def _watch(self, worker: Worker) -> None:
        while not worker.stopping:
            if worker.wait([self._lines.fd], [], None)[0]:
                for event in self._lines.read_edge_events():
                    self._changes[event.line_offset](event.event_type == self._closing)

    def close(self) -> None:
        self._worker.stop()
        self._lines.release()
