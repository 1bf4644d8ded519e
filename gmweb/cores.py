"""Work on several items side by side, on the processor's cores. Results come in the items' order."""

import gc
import os
import signal
import sys
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

_MOST = 4


def count() -> int:
    usable = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count()
    return min(usable or 1, _MOST)


def can_fork() -> bool:
    """A copy of a process has only one of its threads, and would wait for ever for a lock that another held."""
    return sys.platform == "linux" and len(sys._current_frames()) == 1  # `threading` does not know them all


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Its others would spin on the cores that are in use."""
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1, "blas"):
        yield


def in_threads(work: Callable[[T], R], items: Sequence[T]) -> Generator[R, None, None]:
    """It pays only for large arrays, on which NumPy lets other threads run."""
    pool = ThreadPoolExecutor(count())
    try:
        with one_blas_thread():
            yield from pool.map(work, items)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def in_processes(work: Callable[[T], R], items: Sequence[T]) -> Generator[R, None, None]:
    """
    This process and its copies take the items in turn. Only the results come back, so they must pickle.

    Whatever a copy fails to deliver is done here, so errors are raised as usual. A pool would need `work` to pickle
    too, and would leave its workers behind if this process were killed.
    """
    n = min(count(), len(items))
    with one_blas_thread(), ExitStack() as stack:
        gc.freeze()  # a collection would touch, and so copy, every object
        stack.callback(gc.unfreeze)
        copies: dict[int, Connection] = {}
        for at in range(1, n):
            with suppress(OSError):  # there is no room for another process
                copies[at] = stack.enter_context(_copy(work, items[at::n]))
        for at, item in enumerate(items):
            try:
                result = copies[at % n].recv()
            except (KeyError, EOFError, OSError):
                result = work(item)
            yield result


@contextmanager
def _copy(work: Callable[[T], R], items: Sequence[T]) -> Iterator[Connection]:
    ours, theirs = Pipe(duplex=False)
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # about BLAS's and Arrow's idle threads
        pid = os.fork()
    if not pid:
        try:
            ours.close()
            for item in items:
                theirs.send(work(item))
        finally:
            os._exit(0)
    theirs.close()
    try:
        yield ours
    finally:
        ours.close()
        with suppress(ProcessLookupError, ChildProcessError):
            os.kill(pid, signal.SIGKILL)
            os.waitpid(pid, 0)
