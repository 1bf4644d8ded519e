"""Scenarios that each carry a number: a weight on the map, or an annual rate."""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

import pandas as pd

from gmweb.errors import GmwebError
from gmweb.flatfile.columns import COLUMNS, Column
from gmweb.flatfile.mechanisms import RAKES, mechanism_code
from gmweb.flatfile.small_table import read_small_table
from gmweb.models.scenarios import LIMITS, Scenario
from gmweb.notes import listing
from gmweb.options import LARGEST, as_number, limits

ScenarioTable = tuple[tuple[Scenario, float], ...]
ROCK = Scenario(vs30=760.0)
WEIGHT, RATE = "weight", "rate"
_MOST = {WEIGHT: limits.SCENARIOS.most, RATE: limits.RUPTURE_ROWS.most}


def parse_scenarios(given: Any, number: str = WEIGHT) -> ScenarioTable:
    """
    From a file's bytes, a DataFrame or mappings. Where a column is absent, `ROCK` and equal weights stand in.

    Scenarios whose `number` is `RATE` must give it, and take their Vs30 from the site.
    """
    names = _names(number)
    required = ("mag", "rjb") if number == WEIGHT else ("mag", "rjb", number)
    if isinstance(given, bytes):
        own = Column(number.capitalize(), "1/yr" if number == RATE else "", low=0, share=True)
        columns = {name: COLUMNS[name] for name in names} | {number: own}
        given = read_small_table(given, columns, required, "A table of scenarios")
    rows = given.to_dict("records") if isinstance(given, pd.DataFrame) else given
    if not isinstance(rows, list | tuple) or not all(isinstance(row, Mapping) for row in rows):
        raise GmwebError(f"Scenarios must be a table with the columns {listing(required)}, or a file that holds one.")
    if not 0 < len(rows) <= _MOST[number]:
        raise GmwebError(f"There are {len(rows):,} scenarios. Give from 1 to {_MOST[number]:,}.")
    table = tuple(_scenario(dict(row), at + 1, number) for at, row in enumerate(rows))
    if not any(value for _, value in table):
        raise GmwebError(f"The scenarios' {number}s are all zero. Make at least one positive.")
    return table


def _names(number: str) -> list[str]:
    return [own.name for own in fields(Scenario) if number == WEIGHT or own.name != "vs30"]


def _scenario(row: dict[str, Any], place: int, number: str) -> tuple[Scenario, float]:
    value = as_number(row.pop(number, 1 if number == WEIGHT else None), f"The {number} of scenario {place}", 0, LARGEST)
    if unknown := row.keys() - _names(number):
        raise GmwebError(f"A scenario has no '{min(map(str, unknown))}'. Use {listing([*_names(number), number])}.")
    values: dict[str, Any] = {
        name: as_number(row.get(name), f"The {name} of scenario {place}", *ends)
        for name, ends in LIMITS.items()
        if name in row or name in ("mag", "rjb")
    }
    text = str(row.get("mechanism", ROCK.mechanism))
    if (code := mechanism_code(text)) not in RAKES:
        raise GmwebError(f"The mechanism of scenario {place} must be one of {', '.join(RAKES)}, not '{text[:40]}'.")
    return replace(ROCK, **values, mechanism=code), value


def as_rows(table: ScenarioTable, number: str = WEIGHT) -> list[dict[str, Any]]:
    names = _names(number)
    return [{name: getattr(scenario, name) for name in names} | {number: value} for scenario, value in table]


def weighted_records(table: ScenarioTable) -> pd.DataFrame:
    """Every predictor of the scenarios that count, with their `weight`."""
    return records_of(pd.DataFrame(as_rows(table)).query("weight > 0").reset_index(drop=True))


def records_of(scenarios: pd.DataFrame) -> pd.DataFrame:
    """Adds the other predictors to a table with a column for each field of `Scenario`."""
    parts = [
        Scenario(mechanism=str(code)).records(**{name: own[name].to_numpy() for name in LIMITS}).set_index(own.index)
        for code, own in scenarios.groupby("mechanism")
    ]
    return pd.concat(parts).loc[scenarios.index].join(scenarios.drop(columns=list(LIMITS)))
