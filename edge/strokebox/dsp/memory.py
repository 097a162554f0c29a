"""Keeping the memory of one batch for the next."""

from functools import cache

import numpy as np

_BATCH_BYTES = 2**22  # all that one batch of 16 channels has in use at once


@cache
def reuse_freed_memory() -> None:
    """Make glibc's allocator keep what a batch frees, instead of giving it back to the kernel.

    It raises its thresholds to the largest block yet freed: see M_MMAP_THRESHOLD in mallopt(3).
    Until then, faulting the same pages in again takes a third of the features' time. The block is
    never touched, so it costs nothing, here or with another allocator.

    The daemon does not call it, as it would then hold some 10 MiB more between sessions.
    """
    np.empty(_BATCH_BYTES, np.uint8)
