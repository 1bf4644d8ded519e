"""
A sampler for equations 4.11 to 4.13 of Kuehn (2010), whose cost is linear in the records.

Coefficients and event terms are integrated out where h moves, and drawn together after it, so that nothing creeps.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky, eigh, solve_triangular

from gmweb.arrays import Floats, Ints, Mask
from gmweb.fitting.physical import ln_distance
from gmweb.fitting.training import Training
from gmweb.fitting.trilinear import FIXED, MECHANISM, NAMES, SITE, fixed_terms
from gmweb.inference.mixed import Groups

# The two dummy variables of each of three classes.
_CLASSES = np.array([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]])
# Huang and Wand (2013): with this nu every correlation is uniform, and every sd is half-t with a scale of one.
_NU = 2
# The least sd in any direction. A period that is interpolated between two others would otherwise have none.
_NUGGET = 0.005


@dataclass(frozen=True, eq=False)
class JointPrior:
    """
    Normal on the coefficients (T x 11) and then ln h (T). The covariances have the prior of Huang and Wand, unless
    `wisharts` gives the degrees of freedom and the scale of an inverse Wishart: between events, then within.
    """

    mean: Floats
    precision: Floats
    wisharts: tuple[tuple[float, Floats], ...] = ()


class _Unknown:
    """Classes that are missing, by earthquake or station. Their shares are learned too, under a flat Dirichlet."""

    def __init__(self, dummies: Floats, units: Ints) -> None:
        self.rows: Mask = np.isnan(dummies[:, 0])
        self.groups = Groups(units[self.rows]) if self.rows.any() else None
        first = np.unique(units[~self.rows], return_index=True)[1]
        self._known = np.bincount((dummies[~self.rows][first] @ [1, 2]).astype(int), minlength=3) + 1.0
        self.shares = self._known / self._known.sum()

    def draw(self, log_likelihood: Floats, rng: np.random.Generator) -> Floats:
        """From (units, 3) to the rows' dummies."""
        assert self.groups
        classes = np.argmax(log_likelihood + np.log(self.shares) + rng.gumbel(size=log_likelihood.shape), axis=1)
        self.shares = rng.dirichlet(self._known + np.bincount(classes, minlength=3))
        return _CLASSES[classes[self.groups.index]]


class Chain:
    """`coefficients` are (T, 11), and `ln_h` (T,). `between` and `within` are the covariance matrices."""

    def __init__(self, data: Training, prior: JointPrior, rng: np.random.Generator) -> None:
        self.prior, self.rng, size = prior, rng, len(data.imts)
        self.events, self.rrup = Groups(data.events), data.column("rrup")[:, None]
        fixed, seen = fixed_terms(data.records), data.seen.T
        self.mechanisms, self.sites = (
            _Unknown(fixed[:, MECHANISM], data.events),
            _Unknown(fixed[:, SITE], data.stations),
        )
        self.fixed = np.nan_to_num(fixed)
        patterns, which = np.unique(seen, axis=0, return_inverse=True)
        self.gaps = [
            (np.flatnonzero(which == at), np.flatnonzero(~own)) for at, own in enumerate(patterns) if not own.all()
        ]
        level = np.nanmean(data.y, axis=1)
        self.y = np.where(seen, data.y.T, level + np.nanmean(data.y.T - level, axis=1, keepdims=True))

        self.coefficients = prior.mean[:-size].reshape(size, -1)
        self.ln_h = prior.mean[-size:] + 0.3 * rng.standard_normal()
        self.between, self.within = ((0.5 + 0.5 * np.eye(size)) * rng.uniform(0.1, 0.6) for _ in range(2))
        self.spreading, self.stride = self.coefficients[:, FIXED:], 0.7

        # Every unknown, then every y, multiplies one column of `_columns` at one period.
        own = FIXED + np.arange(4 * size).reshape(4, size)
        linear = np.column_stack([np.tile(np.arange(FIXED), (size, 1)), own[0], own[1]]).ravel()
        column = np.concatenate([linear, own[2], own[3]])
        period = np.concatenate([np.repeat(np.arange(size), len(NAMES)), np.arange(size), np.arange(size)])
        width = FIXED + 4 * size
        self._places = ((period[:, None] * size + period) * width + column[:, None]) * width + column

    def _columns(self, ln_h: Floats) -> Floats:
        """The fixed terms; then at each period ln R, that times magnitude, the slope with respect to ln h, and y."""
        h, mag = np.exp(ln_h), self.fixed[:, 1:2]
        ln_r = ln_distance(self.rrup, h)
        slope = (self.spreading[:, 0] + self.spreading[:, 1] * mag) * h**2 / (self.rrup**2 + h**2)
        return np.hstack([self.fixed, ln_r, ln_r * mag, slope, self.y])

    def _factor(self, ln_h: Floats, values: Floats, vectors: Floats) -> Floats:
        """The Cholesky factor of the posterior's quadratic form in the coefficients, a step in ln h, and minus one."""
        size, (within, means) = len(ln_h), self.events.split(self._columns(ln_h))
        grams = within + (means.T / (values[:, None, None] + 1 / self.events.sizes)) @ means
        pairs = (vectors[:, None] * vectors).reshape(size * size, size)
        whole = (pairs @ grams.reshape(size, -1)).take(self._places)
        offset = self.prior.mean.copy()
        offset[-size:] -= ln_h
        pull, form = self.prior.precision @ offset, whole[: 1 - size or None, : 1 - size or None].copy()
        form[:-1, :-1] += self.prior.precision
        form[-1, :-1] = whole[-size:, :-size].sum(axis=0) + pull
        form[-1, -1] = whole[-size:, -size:].sum() + offset @ pull
        return cholesky(form, lower=True, check_finite=False)

    def _move_h_and_coefficients(self, values: Floats, vectors: Floats, adapt: bool) -> None:
        """The proposal leans towards the optimum of the form, linearised in ln h."""
        size, n, rng = len(self.ln_h), self.coefficients.size, self.rng
        noise, spread = rng.standard_normal(size), np.sqrt(self.stride * (2 - self.stride))

        def level(factor: Floats, z: Floats) -> float:
            """The density with the coefficients integrated out, times that of proposing z."""
            logs = np.log(factor.diagonal())
            return float(logs[n:-1].sum() - logs[:n].sum() - (factor[-1, n:] @ factor[-1, n:] + z @ z) / 2)

        here = self._factor(self.ln_h, values, vectors)
        step = np.linalg.solve(here[n:-1, n:-1].T, self.stride * here[-1, n:-1] + spread * noise)
        there = self._factor(self.ln_h + step, values, vectors)
        back = (-there[n:-1, n:-1].T @ step - self.stride * there[-1, n:-1]) / spread
        chance = np.exp(min(level(there, back) - level(here, noise), 0))
        if rng.random() < chance:
            self.ln_h, here = self.ln_h + step, there
        root, drawn = here[:n, :n], here[-1, :n] + rng.standard_normal(n)
        self.coefficients = solve_triangular(root, drawn, lower=True, trans=1, check_finite=False).reshape(size, -1)
        if adapt:
            self.stride = min(self.stride * np.exp(0.1 * (chance - 0.6)), 1)
            self.spreading = self.spreading + 0.1 * (self.coefficients[:, FIXED:] - self.spreading)

    def _covariance(self, at: int, old: Floats, squares: Floats, n: int) -> Floats:
        size, rng = len(old), self.rng
        if self.prior.wisharts:
            freedom, scale = self.prior.wisharts[at]
        else:
            rates = _NU * np.linalg.inv(old).diagonal() + 1
            freedom, scale = _NU + size - 1, np.diag(2 * _NU * rng.gamma((_NU + size) / 2, size=size) / rates)
        # Bartlett's decomposition.
        bartlett = np.tril(rng.standard_normal((size, size)), -1)
        bartlett += np.diag(np.sqrt(rng.chisquare(freedom + n - np.arange(size))))
        root = np.linalg.solve(bartlett, np.linalg.cholesky(scale + squares + n * _NUGGET**2 * np.eye(size)).T)
        return root.T @ root

    def _reclassify(self, which: _Unknown, at: slice, errors: Floats, precision: Floats, vectors: Floats) -> None:
        """`precision` is that of the units' mean errors along the `vectors`. The `errors` follow the new classes."""
        assert which.groups
        rows, effects = which.rows, self.coefficients[:, at].T
        bare = errors[rows] + self.fixed[rows, at] @ effects
        gaps = (which.groups.means(bare)[:, None] - _CLASSES @ effects) @ vectors
        self.fixed[rows, at] = which.draw(-np.sum(gaps**2 * precision[:, None], axis=-1) / 2, self.rng)
        errors[rows] = bare - self.fixed[rows, at] @ effects

    def step(self, adapt: bool) -> None:
        rng, events = self.rng, self.events
        # Along these vectors `within` is the identity and `between` is diagonal.
        values, vectors = eigh(self.between, self.within, check_finite=False)
        self._move_h_and_coefficients(values, vectors, adapt)
        own, ln_r = self.coefficients.T, ln_distance(self.rrup, np.exp(self.ln_h))
        errors = self.y - self.fixed @ own[:FIXED] - ln_r * (own[FIXED] + own[FIXED + 1] * self.fixed[:, 1:2])
        if groups := self.mechanisms.groups:
            self._reclassify(self.mechanisms, MECHANISM, errors, 1 / (values + 1 / groups.sizes[:, None]), vectors)
        means = events.means(errors)
        for _ in range(3):  # cheap, and where earthquakes have few records it is the slowest to mix
            values, vectors = eigh(self.between, self.within, check_finite=False)
            variance = 1 / (events.sizes[:, None] + 1 / values)
            drawn = means @ vectors * events.sizes[:, None] * variance + rng.normal(0, np.sqrt(variance))
            terms = drawn @ vectors.T @ self.within
            self.between = self._covariance(0, self.between, terms.T @ terms, len(terms))
        errors -= terms[events.index]
        if groups := self.sites.groups:
            self._reclassify(self.sites, SITE, errors, groups.sizes[:, None].astype(float), vectors)
        precision = vectors @ vectors.T
        for rows, gap in self.gaps:
            covariance = np.linalg.inv(precision[gap[:, None], gap])
            change = rng.standard_normal((len(rows), len(gap))) @ np.linalg.cholesky(covariance).T
            change -= errors[rows] @ precision[:, gap] @ covariance
            errors[rows[:, None], gap] += change
            self.y[rows[:, None], gap] += change
        self.within = self._covariance(1, self.within, errors.T @ errors, len(errors))
