"""A guess, from names and values, at the columns that are in doubt. It is only ever offered, never applied unseen."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import product

import numpy as np
import pandas as pd

from gmweb.flatfile.belonging import is_shared
from gmweb.flatfile.columns import COLUMNS, DISTANCES, OWN_NAMES
from gmweb.flatfile.filling import is_other_scale
from gmweb.flatfile.headers import base_key, prediction_of
from gmweb.flatfile.layout import measure_in
from gmweb.flatfile.meanings import meaning_of
from gmweb.flatfile.measures import is_duration
from gmweb.flatfile.mechanisms import mechanism_code
from gmweb.flatfile.tectonics import class_of
from gmweb.imt import sa

# Patterns for a header in lower case, with no punctuation and nothing in brackets.
_PATTERNS = {
    "mag": r".*mw.{0,8}|.*mag(nitud[eo]?)?",
    "event_id": r"(event|ev|eq|quake|earthquake|terremoto|sismo|seisme|evento).*",
    "station_id": r"(station|sta|stn|site|estacion|stazione).*",
    "rake": "slip(angle)?(deg)?",
    "repi": "(r|d|dist|distance|distancia|distanza)(km)?",
    "vs30": ".*vs30.*|vs(ms|mps)?",
    "max_period": "tmax",
    "PGA": "(obs|observed|geomean|gm|log)?(pga|pha|amax|maxacc|acc(el)?max|peak(ground)?acc[a-z]*).{0,8}",
    "PGV": "(obs|observed|geomean|gm|log)?(pgv|phv|vmax|maxvel|peak(ground)?vel[a-z]*).{0,8}",
}
_PERIOD = re.compile(
    r"(?i)\W*(?:(?:log)?[\W_]*(?:p?sa|acc[a-z]*|spec[a-z]*)[\W_]*)?(?:t[\W_]*)?(\d+)(?:(?:[._,]|pt?)(\d+))?(\D.*)?"
)
# What is said about a value, or in its place.
_NOT_THE_VALUE = re.compile(
    r"(?i)res(id|$|[\W_])|eps|pred|sigma|std|unc|err|ratio|flag|type|(?<!p)ref|class|qual|time|dur"
)
_NOT_HORIZONTAL = re.compile(r"(?i)vert|(^|[\W_])(v|z|w|ud|up|t)($|[\W_]+(?![\W_]*\d))|(pg[av]|max)(v|z|ud|t)$|hz")
_TYPICAL = {"mag": (2.5, 9.6), "vs30": (80, 3500)}


def guess_columns(
    header: Sequence[str], placed: Mapping[str, str], rows: Sequence[Sequence[str]] = ()
) -> dict[str, str]:
    """{gmweb's name: header} for what is not `placed` in that way already. `rows` are the file's first."""
    known = {*placed, *placed.values()}
    cells = pd.DataFrame([row[: len(header)] for row in rows if len(row) >= len(header)], dtype="str")
    free = {
        name: cells[at].str.strip().replace("", None).dropna() if len(cells) else pd.Series(dtype="str")
        for at, name in enumerate(header)
        if name and name not in known and not prediction_of(name)
    }
    free = {name: values for name, values in free.items() if not measure_in(name)}
    guess: dict[str, str] = {}

    def offer(target: str, names: Iterable[str]) -> None:
        fitting = (own for own in names if own in free and _can_be(target, free[own]))
        if target not in known and target not in guess and (found := next(fitting, None)):
            guess[target] = found
            del free[found]

    for name in list(free):
        if (meaning := meaning_of(name)) and not meaning.vague and meaning.name in OWN_NAMES:
            offer(meaning.name, [name])
    for target, pattern in _PATTERNS.items():
        alike = [own for own in free if re.fullmatch(pattern, base_key(own)) and not _NOT_THE_VALUE.search(own)]
        if target not in DISTANCES or not {*known, *guess} & set(DISTANCES):
            offer(target, (own for own in alike if target in COLUMNS or not _NOT_HORIZONTAL.search(own)))
    for name in list(free):
        if period := _period(name):
            offer(str(sa(period)), [name])
    for target, code in (("mechanism", mechanism_code), ("tectonic", class_of)):
        offer(target, [name for name, values in free.items() if len(values) and all(map(code, values))])

    # Failing names, an earthquake is a group of records that share a value in the range of magnitudes.
    typed = {name: cells[at] for at, name in enumerate(header) if len(cells)}
    ids = [name for name, values in free.items() if 1 < values.nunique() < len(values) and _is_id(values)]
    if event := {**placed, **guess}.get("event_id"):
        ids = [event]
    sizes = [name for name, values in free.items() if len(values) and not _is_id(values) and not is_other_scale(name)]
    if size := {**placed, **guess}.get("mag"):
        sizes = [size]
    for event, size in product(ids, sizes):
        if typed and _can_be("mag", typed[size]) and is_shared(typed[size], typed[event]):
            offer("event_id", [event])
            offer("mag", [size])
            break
    return guess


def _numbers(values: pd.Series) -> pd.Series:
    numbers = pd.to_numeric(values.str.replace(",", "."), errors="coerce")
    return numbers[numbers > -888]


def _is_id(values: pd.Series) -> bool:
    return not (_numbers(values) % 1).any()


def _can_be(target: str, values: pd.Series) -> bool:
    """With no values to go by, anything can."""
    column, numbers = COLUMNS.get(target), _numbers(values)
    if not len(values) or (column and (column.text or column.flag)):
        return True
    if column is None:  # a motion, or its logarithm: a residual lies evenly around zero
        return len(numbers) > 0 and not (
            len(numbers) > 4 and abs(numbers.mean()) < 0.3 * numbers.std() and numbers.min() < 0
        )
    low, high = _TYPICAL.get(target, (column.low, column.high))
    return len(numbers) > 0 and bool(np.mean(numbers.between(low, high)) > 0.8)


def _period(name: str) -> float | None:
    parts = _PERIOD.fullmatch(name)
    if not parts or is_duration(name) or _NOT_THE_VALUE.search(name) or _NOT_HORIZONTAL.search(parts[3] or ""):
        return None
    is_clear = parts[2] or (len(parts[1]) == 1 and not re.match(r"(?i)\W*t", name))
    return period if is_clear and 0 < (period := float(f"{parts[1]}.{parts[2] or 0}")) <= 20 else None
