"""
The form of Bindi et al. (2014) for Rjb, as models M0 to M3 of Bodda and Keller (2021).

Coefficients give log10 of cm/s2, or of cm/s, as published. Sigma is in ln units, as everywhere in gmweb.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.constants import g

from gmweb.arrays import Floats
from gmweb.fitting.estimate import Coefficients, Estimate, by_name, estimate_of, named, with_deviations
from gmweb.fitting.recalibration import Form, Update
from gmweb.fitting.recipe import Kind, Recipe
from gmweb.fitting.training import Training, faulting
from gmweb.imt import Imt
from gmweb.models.openquake.model import load_model
from gmweb.models.protocol import Prediction

GMPE = "BindiEtAl2014Rjb"
_LN_10 = np.log(10)
_MREF, _MH, _VREF = 5.5, 6.75, 800
# The informative prior's standard deviations. sofS stays as published, since e1 would trade with it exactly.
_SDS = {"e1": 0.3, "c1": 0.2, "c2": 0.05, "c3": 0.001, "b1": 0.15, "b2": 0.05, "b3": 0.2, "gamma": 0.2}
_SDS |= {"sofN": 0.1, "sofR": 0.1}
_LINEAR = (*_SDS, "sofS")
_TERMS = {"e1": "level", "c1": "spreading", "c2": "spreading by magnitude", "c3": "anelastic", "b1": "magnitude"}
_TERMS |= {"b2": "magnitude squared", "b3": "magnitude above 6.75", "gamma": "Vs30"}
_TERMS |= {"sofN": "normal faulting", "sofR": "reverse faulting", "sofS": "strike-slip faulting"}
_FREE = {"M0": (), "M1": ("e1",), "M2": tuple(_SDS), "M3": tuple(_SDS)}


class _Terms:
    def __init__(self, records: pd.DataFrame) -> None:
        self._mag, self._rjb, vs30, rake = (records[name].to_numpy(float) for name in ("mag", "rjb", "vs30", "rake"))
        below, (reverse, normal), ones = np.minimum(self._mag - _MH, 0), faulting(rake), np.ones(len(records))
        rest = below, below**2, self._mag - _MH - below, np.log10(vs30 / _VREF), normal, reverse, 1 - normal - reverse
        self._columns = _LN_10 * np.array([ones, ones, ones, ones, *rest])

    def at(self, h: float) -> Floats:
        """(N, 11), in ln units, for the `_LINEAR` coefficients: equations 1 to 3."""
        columns, distance = self._columns.copy(), np.sqrt(self._rjb**2 + h * h)
        columns[1] = np.log(distance)
        columns[2], columns[3] = columns[1] * (self._mag - _MREF), _LN_10 * (1 - distance)
        return columns.T


def _to_ln_g(imt: Imt) -> float:
    return 0.0 if imt.kind == "PGV" else -float(np.log(100 * g))


def _published(imts: Sequence[Imt]) -> dict[str, Floats]:
    rows = [load_model(GMPE).coefficients(imt) for imt in imts]
    found = {name: np.array([own[name] for own in rows]) for name in (*_LINEAR, "h", "sigma", "tau", "phi")}
    return found | {name: _LN_10 * found[name] for name in ("sigma", "tau", "phi")}


def update(data: Training, recipe: Recipe) -> Update:
    published, terms, free = _published(data.imts), _Terms(data.records), _FREE[recipe.kind]
    linear = np.column_stack([published[name] for name in _LINEAR])

    def split(t: int, h: float) -> tuple[Floats, Floats]:
        x = terms.at(h)
        return x[:, : len(free)], data.y[t] - _to_ln_g(data.imts[t]) - x[:, len(free) :] @ linear[t, len(free) :]

    sds = np.array([_SDS[name] for name in free])
    form = Form(free, split, linear[:, : len(free)], sds, published["sigma"], published["h"], recipe.kind == "M3")
    return Update(data, recipe, form)


def _fixed(imts: Sequence[Imt], kind: str) -> tuple[list[str], Floats]:
    free = () if kind == "M0" else (*_FREE[kind], "sigma", "tau", "phi", *["h"] * (kind == "M3"))
    found = {name: own for name, own in _published(imts).items() if name not in free}
    return list(found), np.column_stack(list(found.values()))


def fit(data: Training, recipe: Recipe) -> Estimate:
    names, values = _fixed(data.imts, recipe.kind)
    fixed, own = by_name(data.imts, names, prior=values, mean=values, sd=np.zeros(len(names))), update(data, recipe)
    if recipe.kind != "M0":
        return own.estimate(_TERMS, fixed)
    return estimate_of([fixed], _TERMS, criteria=own.criteria(np.log(own.form.sigma)[None, :, None]))


def quick(data: Training, recipe: Recipe) -> Coefficients:
    fixed = named(data.imts, *_fixed(data.imts, recipe.kind))
    return (
        fixed
        if recipe.kind == "M0"
        else {key: {**fixed[key], **own} for key, own in update(data, recipe).quick().items()}
    )


def predict(found: Coefficients, imts: Sequence[Imt], records: pd.DataFrame, recipe: Recipe) -> list[Prediction]:
    terms = _Terms(records)
    return [
        with_deviations(terms.at(own["h"]) @ [own[name] for name in _LINEAR] + _to_ln_g(imt), own)
        for imt, own in ((imt, found[str(imt), ""]) for imt in imts)
    ]


KINDS = [
    Kind(
        name,
        f"Bindi {name}",
        f"The form of Bindi et al. (2014), {summary}.",
        frozenset({"mag", "rjb", "vs30", "rake"}),
        fit,
        quick,
        predict,
        options=() if name == "M0" else ("prior", "errors", "estimator", "draws"),
        least=least,
        covers=lambda imt: load_model(GMPE).covers(imt),
    )
    for name, summary, least in (
        ("M0", "as published", (5, 3)),
        ("M1", "with its level and sigma learned anew", (10, 3)),
        ("M2", "with its linear coefficients and sigma learned anew", (30, 5)),
        ("M3", "with its linear coefficients, h and sigma learned anew", (30, 5)),
    )
]
