"""The median models that OpenQuake does not have: those of the common form by formula, and any other as a table."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from gmweb.export.documents.blocks import Block, attachment, pairs
from gmweb.export.documents.references import under
from gmweb.export.documents.specification.coded import Coded
from gmweb.flatfile import mechanisms
from gmweb.models.common_form import CommonFormModel, terms
from gmweb.models.trellis import evaluate_where_possible
from gmweb.notes import listing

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
    rows = [
        (coded.labels[name], str(imt), *(own := model.coefficients[imt]).values, own.tau, own.phi)
        for name, model in models.items()
        for imt in coded.periods_of(name)
    ]
    table = pd.DataFrame(rows, columns=["model", "imt", *names, "tau", "phi"])
    caption = f"A row for each model and period, with k1 to k{len(names)}, tau and phi."
    yield attachment("hazard_input_common_form.csv", table, caption)


def tabulated(coded: Coded) -> Iterator[Block]:
    if not coded.tabulated:
        return
    scenario = coded.scenario
    mag, rjb = (own.ravel() for own in np.meshgrid(_MAGNITUDES, _DISTANCES, indexing="ij"))
    cases = coded.with_inputs(scenario.records(mag=mag, rjb=rjb))
    yield (
        f"The file gives μ and σ of {listing((coded.labels[name] for name in coded.tabulated), 30)}, from Mw "
        f"{mag.min():g} to {mag.max():g} and out to an Rjb of {rjb.max():g} km. They hold only for the reference site, "
        f"on the footwall of {mechanisms.NAMES[scenario.mechanism].lower()} earthquakes at a depth of "
        f"{scenario.hypo_depth:g} km. Interpolate linearly in M and in ln √(Rjb² + 25)."
    )
    parts = []
    for name, model in coded.tabulated.items():
        imts = coded.periods_of(name)
        for imt, values in zip(imts, evaluate_where_possible(model, cases, imts)[0], strict=True):
            where = {"model": coded.labels[name], "imt": str(imt), "mag": mag, "rjb": rjb}
            parts.append(pd.DataFrame(where | {"ln_median": values[0], "sigma": values[1]}))
    caption = "A row for each model, period, magnitude and distance."
    yield attachment("hazard_input_tables.csv", pd.concat(parts), caption)
