"""What glibc's allocator does with freed memory: keep it for the next batch, or give it back."""

import ctypes
import gc
from functools import cache

import numpy as np

_BATCH_BYTES = 2**22  # all that one batch of 16 channels has in use at once


@cache
def reuse_freed_memory() -> None:
    """Make glibc's allocator keep what a batch frees, instead of giving it back to the kernel.

    It raises its thresholds to the largest block yet freed: see M_MMAP_THRESHOLD in mallopt(3).
    Until then, faulting the same pages in again takes a third of the features' time. The block is
    never touched, so it costs nothing, here or with another allocator.

    The daemon does not call it, as its peak would be higher.
    """
    np.empty(_BATCH_BYTES, np.uint8)


def release_freed_memory() -> None:
    """Collect the garbage, and give the kernel the free pages that lie between blocks in use.

    glibc would keep those pages. Another C library has no `malloc_trim`, and is left alone.
    """
    gc.collect()
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(ctypes.c_size_t(0))
