"""
A stage is a plain function from frozen values to a frozen value. `@stage` remembers its results.

The key is derived from the arguments, so none can be forgotten, and only someone who gives the same arguments can meet
a result. No stage may change an argument or a result.
"""

import hashlib
import threading
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import fields, is_dataclass
from functools import partial
from typing import Any, Generic, ParamSpec, TypeVar
from weakref import WeakValueDictionary, ref

import numpy as np
import pandas as pd
from cachetools import LRUCache

P = ParamSpec("P")
T = TypeVar("T")

_OWN_KEYS = {str, int, float, bool, type(None)}
# By a living value's id: its key, and the weak reference that takes the entry away with the value.
_known: dict[int, tuple[Hashable, object]] = {}


def key_of(value: Any) -> Hashable:
    """
    A stage's result goes by the call that made it, and anything else by its content.

    A value whose content is costly to read offers a `fingerprint` of it. Objects of other classes go by identity.
    """
    if (kind := type(value)) in _OWN_KEYS:
        return value
    if known := _known.get(id(value)):
        return known[0]
    if hasattr(kind, "__dataclass_params__") and kind.__dataclass_params__.eq:
        return value
    if isinstance(value, tuple | list):
        return tuple(map(key_of, value))
    if isinstance(value, Mapping):
        return Mapping, tuple(map(key_of, value)), tuple(map(key_of, value.values()))
    if isinstance(value, partial):
        return value.func, key_of(value.args), key_of(value.keywords)
    if isinstance(value, pd.DataFrame):
        return tuple(value.dtypes.items()), key_of(pd.util.hash_pandas_object(value).to_numpy())
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, key_of(value.tolist() if value.dtype == object else value.tobytes())
    if isinstance(value, bytes):
        return hashlib.sha256(value).digest()
    if fingerprint := getattr(value, "fingerprint", None):
        return _remembered(value, (kind.__qualname__, fingerprint))
    if is_dataclass(value):
        return _remembered(value, (kind, *(key_of(getattr(value, own.name)) for own in fields(value))))
    return value


def _remembered(value: object, parts: Hashable) -> Hashable:
    """A frozenset keeps its hash, so a key costs the same however much lies behind it."""
    at, forget = id(value), _known.pop
    return _known.setdefault(at, (frozenset([parts]), ref(value, lambda _: forget(at, None))))[0]


def made_from(value: T, *origin: Any) -> T:
    """For a large value that its `origin` fixes, and that is not worth keeping. It then goes by that, unread."""
    _remembered(value, (made_from, key_of(origin)))
    return value


class Cache:
    """
    Keeps the most recent results up to `most_bytes`, and finds any other for as long as a study holds it.

    So a study too large for the bound still reuses its own results.
    """

    def __init__(self, most_bytes: int) -> None:
        self._recent: LRUCache[Hashable, Any] = LRUCache(most_bytes, getsizeof=_size)
        self._held: WeakValueDictionary[Hashable, Any] = WeakValueDictionary()
        self._lock = threading.Lock()

    def find(self, key: Hashable) -> Any:
        """The result, or None."""
        with self._lock:
            try:
                return self._recent[key]
            except KeyError:
                return self._held.get(key)

    def keep(self, key: Hashable, result: T) -> T:
        with self._lock:
            with suppress(TypeError):  # no weak reference can point to a tuple or a number
                _remembered(result, key)
                self._held[key] = result
            with suppress(ValueError):  # it is larger than the bound
                self._recent[key] = result
        return result

    def clear(self) -> None:
        with self._lock:
            self._recent.clear()
            self._held.clear()


def _size(value: object) -> int:
    if isinstance(value, np.ndarray):
        return value.nbytes if all(value.strides) else 64  # a broadcast constant
    if type(value) in _OWN_KEYS:
        return 64
    if isinstance(value, tuple):
        return sum(map(_size, value)) if len(value) < 1000 else 500 * len(value)  # findings, by the thousand
    if isinstance(value, dict):
        return _size(tuple(value.values()))
    if isinstance(value, pd.DataFrame):
        return 12 * value.size  # numbers take 8 bytes, and text some more
    if is_dataclass(value):
        # The allowance covers the key, and the small arrays inside a fit's closure.
        return 20_000 + _size(tuple(vars(value).values()))
    return len(value) if isinstance(value, bytes) else 64


CACHE = Cache(512 * 2**20)
# What the background is computing. Each event is set when that is kept, or dropped.
_under_way: dict[Hashable, threading.Event] = {}
# In seconds. The background could itself be waiting for a lock that the asker holds.
_LONGEST_WAIT = 5.0
_before_stage: ContextVar[Callable[[], None] | None] = ContextVar("before_stage", default=None)


@contextmanager
def in_background(before_stage: Callable[[], None]) -> Iterator[None]:
    """For work that nobody waits for. `before_stage` is called before each is computed, and may raise to end it."""
    token = _before_stage.set(before_stage)
    try:
        yield
    finally:
        _before_stage.reset(token)


def _found(key: Hashable) -> Any:
    """The result, or None. One that the background is about to give is not computed twice."""
    if _under_way and (ended := _under_way.get(key)) and not _before_stage.get():
        ended.wait(_LONGEST_WAIT)
    return CACHE.find(key)


@contextmanager
def _computing(keys: Sequence[Hashable]) -> Iterator[None]:
    if not (before_stage := _before_stage.get()):
        yield
        return
    _under_way.update(dict.fromkeys(keys, ended := threading.Event()))
    try:
        before_stage()
        yield
    finally:
        for key in keys:
            _under_way.pop(key, None)
        ended.set()


class stage(Generic[P, T]):
    def __init__(self, compute: Callable[P, T]) -> None:
        self.compute, self.__doc__ = compute, compute.__doc__

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> T:
        if (found := _found(key := (self.compute, key_of(args), key_of(kwargs) if kwargs else ()))) is not None:
            return found
        with _computing([key]):
            return CACHE.keep(key, self.compute(*args, **kwargs))

    def find(self, *args: Any) -> T | None:
        """The result, if it takes no work."""
        return CACHE.find((self.compute, key_of(args), ()))

    def keep(self, result: T, *args: Any) -> T:
        """For a result that was computed ahead."""
        return CACHE.keep((self.compute, key_of(args), ()), result)

    @staticmethod
    def each(compute: Callable[P, Iterable[T]]) -> Callable[P, list[T]]:
        """
        For a stage with a result for each item of its last argument. It is called once, for those that are new.

        If it yields them, those that it has given are kept even if it is stopped.
        """

        def cached(*args: Any) -> list[T]:
            shared, items = frozenset([(compute, key_of(args[:-1]))]), args[-1]
            keys = [(shared, key_of(own)) for own in items]
            found = [*map(_found, keys)]
            if lacking := [at for at, own in enumerate(found) if own is None]:
                with _computing([keys[at] for at in lacking]):
                    new = compute(*args[:-1], [items[at] for at in lacking])  # type: ignore[call-arg, arg-type]
                    for at, result in zip(lacking, new, strict=True):
                        found[at] = CACHE.keep(keys[at], result)
            return found

        return cached  # type: ignore[return-value]
