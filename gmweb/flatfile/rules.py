"""The rules that turn a file into records. One table serves the app, the command line and the Python API."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from gmweb.errors import GmwebError, did_you_mean
from gmweb.flatfile import mechanisms
from gmweb.flatfile.columns import FILLABLE
from gmweb.options import number_or_nan


@dataclass(frozen=True)
class Rule:
    """`choices` is {value: what the app calls it}, the default first. With none, the value is a number up to 2."""

    label: str
    help: str
    choices: Mapping[str, str] = field(default_factory=dict)


def _rule(label: str, help: str, choices: Mapping[str, str]) -> Any:
    return field(default=next(iter(choices)), metadata={"rule": Rule(label, help, choices)})


_HORIZONTAL = {"rotd50": "RotD50", "rotd100": "RotD100", "larger": "Larger horizontal"}
_HIGHPASS = Rule("High-pass factor", "With no better limit, periods count up to this over the high-pass corner.")


@dataclass(frozen=True)
class Rules:
    """`fill` is (column, value) for records that still lack a value once the rules have been applied."""

    component: str = _rule(
        "Component",
        "Which of the file's measures of motion to use.",
        {"default": "Geometric mean, else the single measure", **_HORIZONTAL, "vertical": "Vertical"},
    )
    unlabelled: str = _rule(
        "Unlabelled motions are",
        "The component of a file that gives one measure and does not name it.",
        {"unknown": "Unknown", "geometric-mean": "Geometric mean", **_HORIZONTAL, "vertical": "Vertical"},
    )
    convert: str = _rule(
        "Convert components",
        "Brings records and GMPE medians to the geometric mean, by the ratios of Boore and Kishida (2017).",
        {"no": "No", "yes": "To the geometric mean"},
    )
    magnitude: str = _rule(
        "ESM magnitude",
        "ESM has two moment magnitudes.",
        {"emec-first": "EMEC_Mw, else Mw", "mw-first": "Mw, else EMEC_Mw"},
    )
    other_magnitudes: str = _rule(
        "ML, Ms and mb",
        "For records with no moment magnitude. No scale is converted.",
        {"leave-out": "Leave the record out", "as-mw": "Take as Mw"},
    )
    rake: str = _rule(
        "Rake",
        "The mechanism stands for a rake of 0, ±45 or ±90 degrees.",
        {"given-first": "Given, else from the mechanism", "given": "Given only", "mechanism-first": "Mechanism first"},
    )
    unknown_mechanism: str = _rule(
        "Unknown mechanism",
        "The rake for records that have neither a rake nor a mechanism.",
        {"none": "No rake", **{code: mechanisms.NAMES[code] for code in mechanisms.RAKES}},
    )
    vs30: str = _rule(
        "Vs30",
        "A proxy is the file's estimate from slope or geology.",
        {"measured-first": "Measured, else the proxy", "measured": "Measured only", "proxy-first": "Proxy first"},
    )
    distances: str = _rule(
        "Missing Rjb and Rrup",
        "As a point source, Rjb is Repi and Rrup is Rhypo.",
        {"point-source": "As a point source", "none": "Leave missing"},
    )
    geometry: str = _rule(
        "Missing dip, width, Ztor, Rx and Ry0",
        "After Kaklamanos et al. (2011), for a site on the footwall.",
        {"relations": "From published relations", "none": "Leave missing"},
    )
    basin: str = _rule(
        "Missing Z1.0 and Z2.5",
        "From Vs30, after Chiou and Youngs (2014) and Campbell and Bozorgnia (2014).",
        {
            "california": "From Vs30, by each GMPE's own relation",
            "japan": "From Vs30, as in Japan",
            "none": "Leave missing",
        },
    )
    usable_band: str = _rule(
        "Usable band",
        "Filtering removes long periods from a record.",
        {"apply": "Apply where known", "require": "Apply, and leave out unknown", "ignore": "Ignore"},
    )
    highpass_factor: float = field(default=0.8, metadata={"rule": _HIGHPASS})
    interpolation: str = _rule(
        "Periods between columns",
        "Interpolation is of ln SA against ln T. Nothing is extrapolated.",
        {"log": "Interpolate", "none": "Do not use"},
    )
    uncovered: str = _rule(
        "A period that a GMPE lacks",
        "Leaving out the period keeps one set of GMPEs along the whole spectrum.",
        {"leave-out-gmpe": "Leave out the GMPE there", "leave-out-period": "Leave out the period"},
    )
    same_records: str = _rule(
        "Same records",
        "Weights compare GMPEs on the same records. They can also be the same at every period.",
        {"each-period": "At each period", "all-periods": "At all periods"},
    )
    fill: tuple[tuple[str, float | str], ...] = ()

    def changed(self) -> dict[str, Any]:
        """The rules that are not at their defaults."""
        return {name: getattr(self, name) for name in RULES if getattr(self, name) != getattr(Rules, name)}


RULES: dict[str, Rule] = {own.name: own.metadata["rule"] for own in fields(Rules) if own.metadata}


def parse_rules(rules: Mapping[str, Any] | None, fill: Mapping[str, Any] | None) -> Rules:
    if not all(own is None or isinstance(own, Mapping) for own in (rules, fill)):
        raise GmwebError("Rules and values to fill go by name, as in {'component': 'rotd50'} or {'backarc': 0}.")
    named = {str(name).replace("-", "_"): value for name, value in (rules or {}).items()}
    values = tuple(sorted((name, _parse_fill(name, value)) for name, value in (fill or {}).items()))
    return Rules(**{name: _parse_rule(name, value) for name, value in named.items()}, fill=values)


def _parse_rule(name: str, value: Any) -> Any:
    if name not in RULES:
        raise GmwebError(f"'{name}' is not a rule.{did_you_mean(name, RULES) or ' Use ' + ', '.join(RULES) + '.'}")
    choices = {choice.lower(): choice for choice in RULES[name].choices}
    if not choices:
        if not 0 < (number := number_or_nan(value)) <= 2:
            raise GmwebError(f"The rule {name} must be a number above 0 and up to 2, not {value}.")
        return number
    text = ("no", "yes")[value] if isinstance(value, bool) else str(value).strip().lower()
    if text not in choices:
        raise GmwebError(f"The rule {name} cannot be '{value}'. Use {', '.join(choices.values())}.")
    return choices[text]


def _parse_fill(name: str, value: Any) -> float | str:
    if name not in FILLABLE:
        hint = " Set the rule unknown_mechanism." if name == "mechanism" else did_you_mean(str(name), FILLABLE)
        raise GmwebError(f"'{name}' is not a predictor that can be filled with one value.{hint}")
    column = FILLABLE[name]
    if column.text:
        return str(value).strip()
    number = number_or_nan({"true": 1, "false": 0}.get(str(value).lower(), value))
    if not (math.isfinite(number) and column.low <= number <= column.high) or (
        (column.flag or column.whole) and number % 1
    ):
        raise GmwebError(f"'{value}' is not a possible value of {column.title}. Give a number that is.")
    return number
