"""Long work says how far it has come, to whoever listens: a page's bar, a terminal, or nobody."""

import os
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")
Listener = Callable[[float, str], None]

_MOST_THREADS = 4
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)
_one_thread = ContextVar("one_thread", default=False)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """The `listener` gets the share done, and what is being done."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def in_one_thread() -> Iterator[None]:
    """For work that nobody waits for. Its listener then hears every step, and can stop it there."""
    token = _one_thread.set(True)
    try:
        yield
    finally:
        _one_thread.reset(token)


def each(work: Callable[[T], R], items: Collection[T], doing: str, in_threads: bool = False) -> list[R]:
    """`work` on each of the `items`. Progress within one counts towards its share."""
    outer, results = _listener.get(), []
    if in_threads and len(items) > 1 and not _one_thread.get():
        return _in_threads(work, items, lambda share: outer(share, doing) if outer else None)
    for done, item in enumerate(items):

        def inner(share: float, _: str, done: int = done) -> None:
            if outer:
                outer((done + share) / len(items), doing)

        inner(0, doing)
        with listening(inner):
            results.append(work(item))
    return results


def steps(n: int, doing: str) -> Iterator[int]:
    """`range(n)`, for a loop whose steps are too short to report on themselves."""
    listener = _listener.get()
    for step in range(n):
        if listener and not step % (1 + n // 500):
            listener(step / n, doing)
        yield step


def _in_threads(work: Callable[[T], R], items: Collection[T], report: Callable[[float], None]) -> list[R]:
    """BLAS is held to one thread meanwhile, since its own would spin while they wait."""
    from threadpoolctl import threadpool_limits

    pool, results = ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS)), []
    try:
        with threadpool_limits(1, "blas"):
            for result in pool.map(work, items):
                results.append(result)
                report(len(results) / len(items))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
    return results
