"""
The public boundary: a call that fails for an argument of the wrong kind raises a GmwebError that names the argument.

Arguments are compared with their annotations only after a call has failed. So whatever works is never refused, and a
failure with sound arguments, which is gmweb's own fault, comes through as it is.
"""

import inspect
import io
import os
import reprlib
import sys
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import wraps
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import IO, Any, ParamSpec, TypeVar, Union, get_args, get_origin, get_type_hints

from gmweb.errors import GmwebError, explained

P = ParamSpec("P")
T = TypeVar("T")

_WORDS: dict[Any, str] = {
    str: "text",
    float: "a number",
    int: "a whole number",
    bool: "True or False",
    bytes: "bytes",
    NoneType: "None",
    os.PathLike: "a path",
    IO: "a file opened in binary mode",
    Any: "a value",
}


def public(function: Callable[P, T], keywords_of: Callable[..., Any] | None = None) -> Callable[P, T]:
    """`keywords_of` is a function whose annotations hold for the keywords that this one takes as `**`."""

    @wraps(function)
    def guarded(*args: P.args, **kwargs: P.kwargs) -> T:
        try:
            return function(*args, **kwargs)
        except Exception as error:
            if (problem := explained(error) or _blamed(error, function, keywords_of, args, kwargs)) in (None, error):
                raise
            raise problem from error

    return guarded


def public_methods(kind: type[T]) -> type[T]:
    """Guards the constructor and every public method. `replace` takes the constructor's keywords."""
    for name, own in list(vars(kind).items()):
        if isinstance(own, classmethod):
            setattr(kind, name, classmethod(public(own.__func__)))
        elif inspect.isfunction(own) and (name == "__init__" or not name.startswith("_")):
            setattr(kind, name, public(own, kind.__init__ if name == "replace" else None))
    return kind


def _blamed(
    error: Exception, function: Callable[..., Any], keywords_of: Callable[..., Any] | None, args: Any, kwargs: Any
) -> GmwebError | None:
    """An unknown or a missing argument stays a TypeError, as anywhere in Python."""
    if isinstance(error, TypeError) and "keyword argument" in str(error):
        return None
    signature = inspect.signature(function)
    try:
        given = dict(signature.bind(*args, **kwargs).arguments)
    except TypeError:
        return None
    hints = get_type_hints(function)
    for name, own in signature.parameters.items():
        if own.kind is own.VAR_KEYWORD:
            more = given.pop(name, {})
            given |= more
            hints = (get_type_hints(keywords_of) if keywords_of else dict.fromkeys(more, hints[name])) | hints
    wrong = [
        f"{name} must be {_in_words(hints[name])}, not {_shown(value)}"
        for name, value in given.items()
        if name in hints and not _fits(value, hints[name])
    ]
    title = function.__qualname__.removesuffix(".__init__")
    return GmwebError(f"In {title}(), {'; and '.join(wrong)}.") if wrong else None


def _fits(value: Any, hint: Any) -> bool:
    """Leniently, since gmweb takes a list for a pair, one value for a list, and its own parsed settings."""
    kind, parts = get_origin(hint) or hint, get_args(hint)
    if hint is Any or (type(value).__module__.startswith("gmweb.") and not hasattr(value, "_wings")):
        return True
    if kind in (Union, UnionType):
        return any(_fits(value, own) for own in parts)
    if kind in (str, os.PathLike):
        return isinstance(value, kind) and "\0" not in str(value)
    if kind is float:
        return isinstance(value, Real) and not (isinstance(value, int) and abs(value) > sys.float_info.max)
    if kind is IO:
        return isinstance(value, io.BufferedIOBase | io.RawIOBase) and not value.closed
    if kind is Mapping:
        return isinstance(value, Mapping) and all(_fits(k, parts[0]) and _fits(v, parts[1]) for k, v in value.items())
    if kind is tuple:
        is_row = isinstance(value, list | tuple) and len(value) == len(parts)
        return is_row and all(map(_fits, value, parts))
    if parts and issubclass(kind, Iterable):
        if _fits(value, parts[0]):
            return True
        if isinstance(value, str | bytes | Mapping | io.IOBase) or not isinstance(value, Iterable):
            return False
        is_listed = isinstance(value, Collection) and getattr(value, "ndim", None) != 0  # an iterator is spent by now
        return isinstance(value, kind) and (not is_listed or all(_fits(own, parts[0]) for own in value))
    return isinstance(value, Integral if kind is int else kind)


def _in_words(hint: Any) -> str:
    kind, parts = get_origin(hint) or hint, get_args(hint)
    if kind in (Union, UnionType):
        words = list(dict.fromkeys(map(_in_words, parts)))
        return " or ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
    if kind in _WORDS:
        return _WORDS[kind]
    if kind is Mapping:
        return "a dict by name" if parts[1] is Any else f"a dict by name (each value {_in_words(parts[1])})"
    if parts:
        return f"{f'{len(parts)} values' if kind is tuple else 'a list'} (each {_in_words(parts[0])})"
    return f"a {kind.__name__}"


def _shown(value: object) -> str:
    text = reprlib.repr(value)
    return f"a {type(value).__name__}" if text.startswith("<") or hasattr(value, "shape") else text
