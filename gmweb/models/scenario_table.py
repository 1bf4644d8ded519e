"""Scenarios that each carry a number: a weight on the map, or an annual rate."""

import math
from collections.abc import Mapping
from dataclasses import asdict, fields, replace
from typing import Any

import pandas as pd

from gmweb.errors import GmwebError
from gmweb.flatfile.columns import COLUMNS, Column
from gmweb.flatfile.mechanisms import mechanism_code
from gmweb.flatfile.small_table import read_small_table
from gmweb.models.scenarios import LIMITS, Scenario
from gmweb.options import as_number

ScenarioTable = tuple[tuple[Scenario, float], ...]
ROCK = Scenario(vs30=760.0)
MOST_SCENARIOS = 2000
_FIELDS = [own.name for own in fields(Scenario)]


def parse_scenarios(given: Any) -> ScenarioTable:
    """From a file's bytes, a DataFrame or mappings. Where a column is absent, `ROCK` and equal weights stand in."""
    if isinstance(given, bytes):
        columns = {name: COLUMNS[name] for name in _FIELDS} | {"weight": Column("Weight", low=0)}
        given = read_small_table(given, columns, ("mag", "rjb"), "A table of scenarios")
    rows = given.to_dict("records") if isinstance(given, pd.DataFrame) else given
    if not isinstance(rows, list | tuple) or not all(isinstance(row, Mapping) for row in rows):
        raise GmwebError("Scenarios must be a table with the columns mag and rjb, or a file that holds one.")
    if not 0 < len(rows) <= MOST_SCENARIOS:
        raise GmwebError(f"There are {len(rows):,} scenarios. Give from 1 to {MOST_SCENARIOS:,}.")
    table = tuple(_scenario(dict(row), at + 1) for at, row in enumerate(rows))
    if not any(weight for _, weight in table):
        raise GmwebError("The scenarios' weights are all zero. Make at least one positive.")
    return table


def _scenario(row: dict[str, Any], place: int) -> tuple[Scenario, float]:
    weight = as_number(row.pop("weight", 1), f"The weight of scenario {place}", 0, math.inf)
    if unknown := row.keys() - _FIELDS:
        raise GmwebError(f"A scenario has no '{min(map(str, unknown))}'. Use {', '.join(_FIELDS)} and weight.")
    values: dict[str, Any] = {
        name: as_number(row.get(name), f"The {name} of scenario {place}", *limits)
        for name, limits in LIMITS.items()
        if name in row or name in ("mag", "rjb")
    }
    text = str(row.get("mechanism", ROCK.mechanism))
    return replace(ROCK, **values, mechanism=mechanism_code(text) or text), weight


def as_rows(table: ScenarioTable) -> list[dict[str, Any]]:
    return [asdict(scenario) | {"weight": weight} for scenario, weight in table]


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
