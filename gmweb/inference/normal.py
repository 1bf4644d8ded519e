"""The likelihood of normal samples with unknown mean mu and standard deviation sigma, and a uniform prior on both."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri, erf, lambertw, stdtrit

from gmweb.arrays import Floats
from gmweb.errors import GmwebError

# In ln units, far past any use, and well inside what the quadrature resolves.
_SMALLEST, _LARGEST = 1e-3, 1e3


@dataclass(frozen=True, eq=False)
class Sample:
    """Sufficient statistics of K samples of one size: `mean` and `squares` (about the mean) are (K,)."""

    n: int
    mean: Floats
    squares: Floats


@dataclass(frozen=True)
class Bounds:
    """The rectangle on which the prior is uniform. The defaults are those of Bertin et al."""

    mu: tuple[float, float] = (-1.0, 1.0)
    sigma: tuple[float, float] = (0.5, 5.0)

    def __post_init__(self) -> None:
        for name, (low, high) in (("the bias mu", self.mu), ("sigma", self.sigma)):
            if not (abs(low) <= _LARGEST and abs(high) <= _LARGEST):
                raise GmwebError(f"The bounds on {name} must be finite numbers within ±{_LARGEST:g} ln units.")
            if low > high:
                raise GmwebError(f"The bounds on {name} are reversed: {low:g} is above {high:g}. Put the lower first.")
            if high - low < 1e-6:
                raise GmwebError(f"The bounds on {name} are equal ({low:g}). Put them at least 1e-6 apart.")
        if self.sigma[0] < _SMALLEST:
            raise GmwebError(
                f"The lower bound on sigma must be positive, at least {_SMALLEST:g}, not {self.sigma[0]:g}."
            )

    def __str__(self) -> str:
        return "bias {:g} to {:g}, sigma {:g} to {:g}".format(*self.mu, *self.sigma)

    @property
    def log_area(self) -> float:
        return math.log((self.mu[1] - self.mu[0]) * (self.sigma[1] - self.sigma[0]))


def summarise(values: Floats) -> Sample:
    """From (K, N) values."""
    mean = values.mean(axis=1)
    return Sample(values.shape[1], mean, ((values - mean[:, None]) ** 2).sum(axis=1))


def log_likelihood(n: int, mean: Floats, squares: Floats, mu: Floats, sigma: Floats) -> Floats:
    """Equation 9 of Bertin et al. The arrays broadcast."""
    return -n * np.log(np.sqrt(2 * np.pi) * sigma) - (squares + n * (mean - mu) ** 2) / (2 * sigma**2)


def folded_mean(z: Floats) -> Floats:
    """E|N(z, 1)|."""
    size = np.abs(z)  # erf is quicker if it need not branch on the sign
    return math.sqrt(2 / math.pi) * np.exp(-0.5 * z * z) + size * erf(size * math.sqrt(0.5))


def maximum_likelihood(sample: Sample, bounds: Bounds) -> tuple[Floats, Floats]:
    """mu and sigma (K,): equations 18 and 19, held inside the bounds."""
    mu = np.clip(sample.mean, *bounds.mu)
    return mu, np.clip(np.sqrt(sample.squares / sample.n + (sample.mean - mu) ** 2), *bounds.sigma)


def unbounded_interval(sample: Sample, tail: float) -> tuple[Floats, Floats]:
    """
    Posterior intervals of mu and of sigma, each (2, K), that leave out `tail` at each end, were there no bounds.

    Under flat priors mu is Student's t and squares / sigma^2 is chi-squared, both with n - 2 degrees of freedom.
    """
    dof = sample.n - 2
    levels = np.array([[tail], [1 - tail]])
    mu = sample.mean + stdtrit(dof, levels) * np.sqrt(sample.squares / (sample.n * dof))
    return mu, np.sqrt(sample.squares / chdtri(dof, levels))


def likelihood_contour(n: int, mean: float, squares: float, drop: float) -> tuple[Floats, Floats]:
    """
    The closed curve (mu, sigma) on which the log likelihood is `drop` below its unbounded peak.

    With u = (peak sigma / sigma)^2, its top and bottom solve u - ln u = 1 + 2 drop / n,
    and so are the two real branches of Lambert's W.
    """
    level = 1 + 2 * drop / n
    first, last = (np.log(-lambertw(-np.exp(-level), branch).real) for branch in (0, -1))
    angle = np.linspace(0, 2 * np.pi, 121)
    log_u = first + (last - first) * (1 - np.cos(angle)) / 2
    sigma = np.sqrt(squares / n) * np.exp(-log_u / 2)
    return mean + np.sign(np.sin(angle)) * sigma * np.sqrt(np.maximum(level + log_u - np.exp(log_u), 0)), sigma
