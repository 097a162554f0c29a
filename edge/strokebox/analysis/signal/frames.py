"""The conditioned signal in 2 s frames, and its integer wavelet transforms."""

from collections.abc import Callable, Iterator

import msgspec
import numpy as np

from strokebox.core.arrays import Integers
from strokebox.dsp import wavelet
from strokebox.dsp.conditioning import RATE_HZ

FRAME_S = 2  # chosen, with no fit on record; it resolves half a hertz
FRAME_SAMPLES = FRAME_S * RATE_HZ
# Four levels of db4 reach 45 samples past a frame, and six of sym2 reach 63.
MARGIN_SAMPLES = 64
# Bounds the working memory for long files. It was timed on x86-64, and changes no output.
FRAMES_PER_BATCH = 30
_MOST_FRAMES_KEPT = 180  # twice a screening session, and 3 MB of 16 channels
_LEAVES_USED = 32  # the lower half of the tree holds every band


def in_batches(count: int) -> Iterator[slice]:
    """Split `count` frames into slices of at most FRAMES_PER_BATCH.

    There is always a first, so that joining the batches gives an array of the right shape.
    """
    return (
        slice(first, first + FRAMES_PER_BATCH)
        for first in range(0, max(1, count), FRAMES_PER_BATCH)
    )


def _by_frame(values: Integers, frames: int) -> Integers:
    """Cut (..., channels, time and its margins) into (frames, channels, ..., time in a frame)."""
    per_frame = values.shape[-1] * FRAME_SAMPLES // (frames * FRAME_SAMPLES + 2 * MARGIN_SAMPLES)
    margin = per_frame * MARGIN_SAMPLES // FRAME_SAMPLES
    framed = values[..., margin:-margin].reshape(*values.shape[:-1], frames, per_frame)
    return np.moveaxis(framed, (-2, -3), (0, 1))


def _db4(padded: Integers, frames: int) -> Integers:
    return np.concatenate(
        [_by_frame(band, frames) for band in wavelet.decompose(padded, "db4", 4)], axis=-1
    )


def _sym2(padded: Integers, frames: int) -> Integers:
    return _by_frame(wavelet.packet(padded, "sym2", 6, _LEAVES_USED), frames)


class Frames(msgspec.Struct, frozen=True, eq=False):
    """The conditioned signal, whose frames are transformed on demand.

    Each method takes rising frame numbers, and gives an array that starts (frames, channels).

    Only the signal is kept of a long recording, as its transforms would take as much again twice.
    """

    padded: Integers  # (channels, a margin, whole frames, and a margin)
    # The coefficients so far, by their frame's number in the whole recording. Its parts share them,
    # so that a live session's end finds them ready. With None, they are made each time.
    kept: dict[int, Integers] | None = msgspec.field(default_factory=dict)
    first: int = 0

    def __len__(self) -> int:
        return int(self.padded.shape[1] - 2 * MARGIN_SAMPLES) // FRAME_SAMPLES

    @property
    def signal(self) -> Integers:
        """Return the signal as (channels, samples), with no copy made."""
        return self.padded[:, MARGIN_SAMPLES:-MARGIN_SAMPLES]

    def between(self, first: int, end: int) -> "Frames":
        """Return the frames from `first` up to `end`, with no copy made."""
        return Frames(
            self.padded[:, first * FRAME_SAMPLES : end * FRAME_SAMPLES + 2 * MARGIN_SAMPLES],
            self.kept,
            self.first + first,
        )

    def then(self, later: "Frames") -> "Frames":
        """Return these frames, followed by those of a later recording."""
        return Frames(
            np.hstack([self.padded[:, :-MARGIN_SAMPLES], later.padded[:, MARGIN_SAMPLES:]])
        )

    def counts(self, frames: Integers) -> Integers:
        """Return each frame's samples, shaped (..., 256)."""
        return np.ascontiguousarray(_by_frame(self.padded, len(self))[frames])

    def coefficients(self, frames: Integers) -> Integers:
        """Return four levels of db4, shaped (..., 256), from the slowest band to the fastest."""
        if self.kept is None or self.first + len(self) > _MOST_FRAMES_KEPT or not len(frames):
            return self._transform(_db4, frames)
        numbers = (self.first + frames).tolist()
        if missing := [number for number in numbers if number not in self.kept]:
            made = self._transform(_db4, np.array(missing) - self.first)
            self.kept.update(zip(missing, made, strict=True))
        return np.array([self.kept[number] for number in numbers])

    def leaves(self, frames: Integers) -> Integers:
        """Return the sym2 packet, shaped (..., 32 leaves, 4). Leaf n covers n to n + 1 Hz."""
        return self._transform(_sym2, frames)

    def _transform(
        self, transform: Callable[[Integers, int], Integers], frames: Integers
    ) -> Integers:
        parts = []
        for run in np.split(frames, np.flatnonzero(np.diff(frames // FRAMES_PER_BATCH)) + 1):
            first, end = (int(run[0]), int(run[-1]) + 1) if len(run) else (0, 0)
            parts.append(transform(self.between(first, end).padded, end - first)[run - first])
        return np.concatenate(parts)
