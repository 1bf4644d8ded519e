"""Long work says how far it has come, to whoever listens: a page's bar, a terminal, or nobody."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import closing, contextmanager
from contextvars import ContextVar
from typing import TypeVar

from gmweb import cores

T = TypeVar("T")
R = TypeVar("R")
Listener = Callable[[float, str], None]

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


def each(work: Callable[[T], R], items: Collection[T], doing: str) -> list[R]:
    """`work` on each of the `items`. Progress within one counts towards its share."""
    return list(_in_turn(work, items, doing))


def side_by_side(work: Callable[[T], R], items: Sequence[T], doing: str, is_large: bool = False) -> Iterator[R]:
    """
    The same on several cores, where that pays: in processes, or else in threads for work that `is_large` in its arrays.

    The results must pickle, and each comes as soon as it is known.
    """
    can_fork, listener = cores.can_fork(), _listener.get()
    if _one_thread.get() or min(len(items), cores.count()) < 2 or not (can_fork or is_large):
        yield from _in_turn(work, items, doing)
        return

    def unheard(item: T) -> R:
        with listening(None):
            return work(item)

    with closing((cores.in_processes if can_fork else cores.in_threads)(unheard, items)) as results:
        for done, result in enumerate(results, 1):
            yield result
            if listener:
                listener(done / len(items), doing)


def _in_turn(work: Callable[[T], R], items: Collection[T], doing: str) -> Iterator[R]:
    outer = _listener.get()
    for done, item in enumerate(items):

        def inner(share: float, _: str, done: int = done) -> None:
            if outer:
                outer((done + share) / len(items), doing)

        inner(0, doing)
        with listening(inner):
            result = work(item)
        yield result


def steps(n: int, doing: str) -> Iterator[int]:
    """`range(n)`, for a loop whose steps are too short to report on themselves."""
    listener = _listener.get()
    for step in range(n):
        if listener and not step % (1 + n // 500):
            listener(step / n, doing)
        yield step
