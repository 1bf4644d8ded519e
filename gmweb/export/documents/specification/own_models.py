"""The median models that OpenQuake does not have: those of the common form by formula, and any other as tables."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from gmweb.export.documents.blocks import Block, Heading, pairs, tables
from gmweb.export.documents.references import under
from gmweb.export.documents.specification.coded import Coded
from gmweb.flatfile import mechanisms
from gmweb.models.common_form import CommonFormModel, terms
from gmweb.models.trellis import evaluate_where_possible

_MAGNITUDES = np.arange(4.0, 8.6, 0.25)
_DISTANCES = np.array([0.0, 1, 2, 3, 5, 7, 10, 14, 20, 30, 45, 70, 100, 140, 200, 300])
_TERMS = {
    "constant": "1",
    "mag": "M − 6",
    **{f"mag_above_{hinge:g}": f"max(M − {hinge:g}, 0)" for hinge in (5, 5.5, 6, 6.5, 7)},
    "near": "ln(√(Rjb² + 9) / 20)",
    "near_mag": "(M − 6) ln(√(Rjb² + 9) / 20)",
    "far": "ln(√(Rjb² + 144) / 20)",
    "far_mag": "(M − 6) ln(√(Rjb² + 144) / 20)",
    "anelastic": "Rjb / 100",
    "site": "ln(Vs30 / 760)",
    "soft": "min(ln(Vs30 / 760), 0)",
    "soft_far": "min(ln(Vs30 / 760), 0) ln(√(Rjb² + 144) / 20)",
    "soft_mag": "(M − 6) min(ln(Vs30 / 760), 0)",
    "reverse": "1 if sin(rake) > 0.5, else 0",
    "normal": "1 if sin(rake) < −0.5, else 0",
}


def common_forms(coded: Coded) -> Iterator[Block]:
    models = {name: it for name, own in coded.models.items() if isinstance(it := under(own), CommonFormModel)}
    if not models:
        return
    names = {f"k{at + 1}": _TERMS[own] for at, own in enumerate(terms(coded.scenario.records()))}
    yield "The ln median μ of a cell's model is the sum of these terms, each times its coefficient. σ is √(τ² + φ²)."
    yield pairs(names, "The terms of the common form.", ("Coefficient", "Term"))
    for imt in coded.imts:
        here = {
            coded.labels[name]: it.coefficients[imt] for name, it in models.items() if imt in coded.periods_of(name)
        }
        columns = {"Coefficient": [*names, "τ", "φ"]} | {key: [*it.values, it.tau, it.phi] for key, it in here.items()}
        yield from tables(pd.DataFrame(columns), f"The coefficients at {imt}.", "z.5f") if here else ()


def tabulated(coded: Coded) -> Iterator[Block]:
    if not coded.tabulated:
        return
    scenario = coded.scenario
    mag, rjb = (own.ravel() for own in np.meshgrid(_MAGNITUDES, _DISTANCES, indexing="ij"))
    cases = coded.with_inputs(scenario.records(mag=mag, rjb=rjb))
    yield (
        "These tables hold only for the reference site, "
        f"on the footwall of {mechanisms.NAMES[scenario.mechanism].lower()} "
        f"earthquakes at a depth of {scenario.hypo_depth:g} km. Interpolate linearly in M and in ln √(Rjb² + 25)."
    )
    for name, model in coded.tabulated.items():
        yield Heading(label := coded.labels[name])
        imts = coded.periods_of(name)
        for imt, values in zip(imts, evaluate_where_possible(model, cases, imts)[0], strict=True):
            for symbol, own in zip("μσ", values[:2], strict=True):
                if np.ptp(own) < 1e-9:
                    yield f"At {imt}, {symbol} is {own[0]:.4f} everywhere."
                    continue
                table = pd.DataFrame(own.reshape(len(_MAGNITUDES), -1), columns=[f"{km:g}" for km in _DISTANCES])
                table.insert(0, "Mw", [f"{it:.2f}" for it in _MAGNITUDES])
                yield from tables(table, f"{label}: {symbol} at {imt}, with Rjb in km across.")
