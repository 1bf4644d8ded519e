"""Process settings for the app and the command line. A Python program gets only those for a cap on memory."""

import os
import sys

_M_MMAP_THRESHOLD, _M_ARENA_MAX = -3, -8  # in glibc's malloc.h


def skip_numba_compilation() -> None:
    """Spare OpenQuake's first import a minute of compiling geometry code, on which no GMPE's speed depends."""
    os.environ.setdefault("NUMBA_DISABLE_JIT", "1")


def spare_address_space() -> None:
    """
    Under a cap such as `ulimit -v`, memory counts once it is reserved. Arrow's own allocator reserves gigabytes and
    never gives them back, and the C library reserves 64 MB for each thread. Without a cap, nothing changes.
    """
    if sys.platform != "linux":
        return
    import ctypes
    import resource

    if any(resource.getrlimit(own)[0] != resource.RLIM_INFINITY for own in (resource.RLIMIT_AS, resource.RLIMIT_DATA)):
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
        if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
            mallopt(_M_ARENA_MAX, 1)
            mallopt(_M_MMAP_THRESHOLD, 1 << 17)  # larger blocks go back as they are freed, and leave no holes
        if arrow := sys.modules.get("pyarrow"):  # too late for the variable
            arrow.set_memory_pool(arrow.system_memory_pool())
