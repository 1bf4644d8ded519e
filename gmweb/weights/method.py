"""The interface that every weighting method shares."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Protocol

import numpy as np

from gmweb.arrays import Floats
from gmweb.errors import GmwebError
from gmweb.imt import Imt
from gmweb.inference.chains import Chains
from gmweb.inference.conjugate import ConjugatePrior
from gmweb.inference.normal import Bounds
from gmweb.models.adjusted import Adjustment
from gmweb.residuals.total import Cases, Residuals
from gmweb.weights.predictive import Predictive

# From residuals and a tail probability, intervals of the bias and of sigma, each (2, K).
Unbounded = Callable[[Residuals, float], tuple[Floats, Floats]]
Combine = Callable[[Floats, Cases], Predictive]


@dataclass(frozen=True)
class Priors:
    """
    `weights` pairs every model's name with a relative prior weight. Without them the models are equal.

    `by_imt` holds the exceptions at single intensity measures, as a logic tree may have them.
    `strength` is how many records the prior weights are worth in a Dirichlet prior.
    """

    bounds: Bounds = Bounds()  # noqa: RUF009 (frozen)
    weights: tuple[tuple[str, float], ...] = ()
    by_imt: tuple[tuple[str, Imt, float], ...] = ()
    strength: float = 0.0
    conjugate: ConjugatePrior = ConjugatePrior()  # noqa: RUF009 (frozen)
    seed: int = 0

    def __post_init__(self) -> None:
        if not 0 <= self.strength <= 1e6:
            raise GmwebError(
                f"The strength of the Dirichlet prior must be from 0 to 1e6 records, not {self.strength:g}."
            )

    def relative(self, models: tuple[str, ...], imt: Imt) -> Floats:
        """(K,), not normalised."""
        given = dict(self.weights) | {name: weight for name, own, weight in self.by_imt if own == imt}
        return np.array([given[name] if given else 1.0 for name in models])

    def shares(self, residuals: Residuals) -> Floats:
        """(K,), summing to one. A model with a share of zero is ruled out under every method."""
        prior = self.relative(residuals.models, residuals.imt)
        if not prior.any():
            raise GmwebError(f"Every GMPE that covers {residuals.imt} has a prior weight of zero. Raise one of them.")
        return prior / prior.sum()


class Corrections(Protocol):
    """What a method learns for its tree, where that is more than a bias and a sigma. Models go by their place."""

    def central(self, k: int, with_sigma: bool) -> Adjustment: ...

    def nodes(self, with_sigma: bool, points: str) -> dict[str, dict[str, tuple[float, Sequence[Adjustment]]]]:
        """By the names of a node and of an alternative: its weight, and its adjustment to each model."""
        ...

    def predictive(self, weights: Floats, cases: Cases, with_sigma: bool = True) -> Predictive:
        """The mixture of all those branches."""
        ...


@dataclass(frozen=True, eq=False)
class Fit:
    """
    A method's result for K models at one intensity measure. Arrays are (K,), with NaN where a method has no value.

    `combine` gives the predictive distribution under any weights. Where weights or biases vary with the case,
    `local_weights` and `local_bias` give them, (K, N), and `weights` and `bias` are their means over the records.
    """

    models: tuple[str, ...]
    weights: Floats
    bias: Floats
    sigma: Floats
    log_evidence: Floats
    combine: Combine
    chains: Chains | None = None
    local_weights: Callable[[Cases], Floats] | None = None
    local_bias: Callable[[Cases], Floats] | None = None
    corrections: Corrections | None = None

    @property
    def leader(self) -> str:
        """The model with the largest weight."""
        return self.models[int(self.weights.argmax())]

    @property
    def is_calibrated(self) -> bool:
        return not np.isnan(self.bias).all()

    @property
    def effective_number(self) -> float:
        """Of models: 1 if one has all the weight, and K if all are equal. NaN unless the weights are probabilities."""
        return float(1 / (self.weights @ self.weights)) if self.has_probabilities else np.nan

    @property
    def has_probabilities(self) -> bool:
        return bool(self.weights.min() >= 0 and abs(self.weights.sum() - 1) < 1e-9)

    def under(self, weights: Mapping[str, float] | None) -> "Fit":
        """With other weights, if any, on the same calibrations."""
        if weights is None:
            return self
        given = np.array([weights[name] for name in self.models])
        return replace(self, weights=given, log_evidence=given * np.nan, local_weights=None, chains=None)

    def shift(self, cases: Cases) -> Floats:
        """What calibration adds to the published ln medians, (K, N) or (K, 1)."""
        return self.local_bias(cases) if self.local_bias else np.nan_to_num(self.bias)[:, None]

    def predictive(self, cases: Cases) -> Predictive:
        return self.combine(self.local_weights(cases) if self.local_weights else self.weights, cases)


@dataclass(frozen=True)
class Traits:
    """
    What any source of weights says of itself. `summary` is two sentences, and `uses` are the settings that it heeds.

    A `slow` one runs only on request. Weights that are not `probabilities` may not enter a logic tree. `beyond_table`
    is what it learns that its tree cannot hold. It is `after` a work that data/papers.csv lists.
    """

    name: str
    summary: str
    _: KW_ONLY
    uses: tuple[str, ...] = ()
    slow: bool = False
    probabilities: bool = True
    beyond_table: str = ""
    after: str = ""


@dataclass(frozen=True)
class Method(Traits):
    """
    It `uses` fields of `Priors`, and always heeds a prior weight of zero. Only `shareable` weights can be pooled across
    periods. One that uses the bounds says where its posterior would lie if `unbounded`.
    """

    fit: Callable[[Residuals, Priors], Fit]
    shareable: bool = True
    unbounded: Unbounded | None = None

    @property
    def is_sampled(self) -> bool:
        return "seed" in self.uses

    def relevant(self, priors: Priors) -> Priors:
        """With what it does not heed at the defaults, so that a change there computes nothing again."""
        unused = {"bounds", "strength", "conjugate", "seed"} - set(self.uses)
        return replace(priors, **{name: getattr(Priors, name) for name in unused})
