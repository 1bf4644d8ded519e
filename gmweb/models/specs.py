"""
A GMPE with arguments, written as `Name(region="JPN")` or in OpenQuake's TOML.

A specification can come from a browser, so its text may not hold a path. Files go by bare name: see `tables.py`.
"""

import json
import math
import re
import tomllib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from gmweb.errors import GmwebError, OverLimit
from gmweb.options import limits

# Every argument of OpenQuake 3.25 that names a file ends in one of these.
_FILE_KEY = re.compile(r".*_(file|fle|table|tab|relpath|path)")
_HARMLESS = re.compile(r"(?!.*\.\.)[\w .+()%-]*")
_TOKEN = re.compile(r"""("(?:[^"\\]|\\.)*"|'[^']*')|(?<==)\s*([A-Za-z][\w.-]*)\s*(?=[,}]|$)""")


@dataclass(frozen=True)
class Spec:
    name: str
    arguments: dict[str, Any]

    def __str__(self) -> str:
        """One spelling for each GMPE, which `parse_spec` reads back."""
        return f"{self.name}({_inline(self.arguments)[1:-1]})" if self.arguments else self.name

    def toml(self) -> str:
        """As a logic tree has it."""
        return "\n".join([f"[{self.name}]", *_assignments(self.arguments)]) if self.arguments else self.name

    def files(self) -> list[str]:
        return [value for key, value in _leaves(self.arguments) if _FILE_KEY.fullmatch(key) and value]

    def with_files(self, locate: Callable[[str], str]) -> dict[str, Any]:
        """A copy of the arguments, with each file's name replaced."""
        return _map_files(self.arguments, locate)


def parse_spec(text: str) -> Spec:
    """A file's path is cut down to its name."""
    spec = parse_unchecked(text)
    spec = Spec(spec.name, spec.with_files(file_name))
    for key, value in _leaves(spec.arguments):
        if _FILE_KEY.fullmatch(key) and not isinstance(value, str):
            raise GmwebError(f"The argument {key} of {spec.name} must be the name of a file, in quotation marks.")
        if not isinstance(value, str | int | float | None) or (isinstance(value, float) and not math.isfinite(value)):
            raise GmwebError(f"The argument {key} of {spec.name} must be a finite number, true, false or text.")
        for word in (key, value):
            if isinstance(word, str) and not _HARMLESS.fullmatch(word):
                raise GmwebError(f"'{word[:60]}' cannot be in an argument of {spec.name}. Use letters and digits.")
    return spec


def check_size(text: str) -> None:
    """For text as it comes from a user. Whatever else is wrong with it is left to `parse_spec`."""
    limits.SPEC_LETTERS.check(len(text.strip()))
    try:
        limits.SPEC_NESTING.check_nesting(parse_unchecked(text).arguments)
    except OverLimit:
        raise
    except GmwebError:
        pass


def parse_unchecked(text: str) -> Spec:
    try:
        return _parsed(text.strip())
    except RecursionError:
        raise limits.SPEC_NESTING.error() from None


def _parsed(text: str) -> Spec:
    compact = re.fullmatch(r"([\w.-]+)\s*(?:\((.*)\))?", text, re.S)
    try:
        if compact:
            inner = _TOKEN.sub(_quoted, " ".join((compact[2] or "").splitlines()).strip().rstrip(","))
            return Spec(compact[1], tomllib.loads(f"x = {{{inner}}}")["x"])
        if len(found := _read_toml(text)) != 1 or not isinstance(arguments := next(iter(found.values())), dict):
            raise ValueError("it must name one GMPE")
        return Spec(next(iter(found)), arguments)
    except ValueError as error:
        raise GmwebError(
            f"'{' '.join(text.split())[:80]}' is not a GMPE: {str(error).split(' (at')[0]}. "
            'Write a name, or a name with arguments such as AbrahamsonEtAl2014(region="JPN").'
        ) from None


def _read_toml(text: str) -> dict[str, Any]:
    """OpenQuake's parser accepts some spellings that the standard forbids, and trees in use have them."""
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        import toml

        try:
            return json.loads(json.dumps(toml.loads(text)))
        except Exception:
            raise error from None


def file_name(path: str) -> str:
    return re.split(r"[/\\]", path)[-1]


def split_list(text: str) -> list[str]:
    """At the commas that are outside brackets."""
    parts, depth = [""], 0
    for letter in text:
        depth += (letter in "([{") - (letter in ")]}")
        if letter == "," and depth <= 0:
            parts.append("")
        else:
            parts[-1] += letter
    return [part for part in parts if part.strip()]


def _quoted(token: re.Match[str]) -> str:
    """A shell strips quotation marks, so a bare word stands for text."""
    word = token[2]
    if token[1] or word in ("yes", "no"):
        return token[1] or ("true" if word == "yes" else "false")
    return word.lower() if word.lower() in ("true", "false", "nan", "inf") else f'"{word}"'


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _inline(key)


def _assignments(table: dict[str, Any], path: str = "") -> Iterator[str]:
    """With dotted keys down to the last table, since OpenQuake's parser cannot read nested inline ones."""
    for key, value in table.items():
        if isinstance(value, dict) and any(isinstance(own, dict | list) for own in value.values()):
            yield from _assignments(value, f"{path}{_key(key)}.")
        else:
            yield f"{path}{_key(key)} = {_inline(value)}"


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_key(key)}={_inline(own)}" for key, own in value.items()) + "}"
    return f"[{', '.join(map(_inline, value))}]" if isinstance(value, list) else json.dumps(value, ensure_ascii=False)


def _leaves(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """Every value with its key, and None for a table's."""
    if isinstance(value, dict):
        yield key, None
        for own_key, own in value.items():
            yield from _leaves(own, own_key)
    elif isinstance(value, list):
        for own in value:
            yield from _leaves(own, key)
    else:
        yield key, value


def _map_files(value: Any, change: Callable[[str], str], key: str = "") -> Any:
    if isinstance(value, dict):
        return {own_key: _map_files(own, change, own_key) for own_key, own in value.items()}
    if isinstance(value, list):
        return [_map_files(own, change, key) for own in value]
    return change(value) if isinstance(value, str) and value and _FILE_KEY.fullmatch(key) else value
