"""
A sampler for equations 5.7 to 5.10 of Kuehn (2010), for C chains and T periods at once.

Coefficients count in prior standard deviations from the prior mean. Those of the R regions are integrated out
wherever h or their spread moves, so a small spread traps nothing.
"""

from functools import partial

import numpy as np

from gmweb.arrays import Floats, Ints, Mask
from gmweb.fitting.physical import LN_H
from gmweb.fitting.training import Training
from gmweb.fitting.trilinear import LN_H_SD, NAMES, Prior, all_terms, fixed_terms
from gmweb.inference.linear_model import Shape
from gmweb.inference.mixed import Groups
from gmweb.inference.smooth import Smooth

_P, _NODES = len(NAMES), 19
# The spread between regions is half-normal with this scale.
_SPREAD = 0.5
# ln tau and ln phi vary by `_SCATTER` between regions, about centres that have a normal prior.
_CENTRES, _CENTRE_SD, _SCATTER = np.log([0.4, 0.55]), 0.7, 0.25


class Chains:
    """
    `centre` and `spread` are (C, T, P), `regional` (C, T, R, P) and `ln_h` (C, T). `ln_sds` (2, C, T, R) are of tau
    and phi, about `ln_centres` (2, C, T). Unless `pooled`, each region has the prior to itself.
    """

    def __init__(
        self,
        data: Training,
        regions: Ints,
        n_regions: int,
        prior: Prior,
        pooled: bool,
        n: int,
        rng: np.random.Generator,
    ) -> None:
        self.pooled, self.rng, self._shape = pooled, rng, Shape(prior.ln_h, LN_H_SD, *LN_H)
        order = np.lexsort((data.events, regions))
        regions, seen, y = regions[order], data.seen[:, order], data.y[:, order]
        fixed, rrup = fixed_terms(data.records)[order], data.column("rrup")[order]
        events = Groups(regions * (data.events.max() + 1) + data.events[order])
        self._region = regions[np.unique(events.index, return_index=True)[1]]
        self._member = 1.0 * (self._region[:, None] == np.arange(n_regions))
        self._by_event, by_record = (_slices(own, n_regions) for own in (self._region, regions))
        sizes = np.array([np.bincount(events.index, own) for own in seen])
        self._present, self._sizes = sizes > 0, np.maximum(sizes, 1)
        self._freedom = (sizes - self._present) @ self._member

        def statistics(t: int, ln_h: float) -> Floats:
            """The earthquakes' mean rows, and under them each region's Gram matrix about those."""
            x = all_terms(fixed, rrup, np.exp(ln_h))
            columns = np.where(seen[t, :, None], np.column_stack([x * prior.sds[t], y[t] - x @ prior.mean[t]]), 0)
            means = events.means(columns) * (events.sizes / self._sizes[t])[:, None]
            centred = (columns - means[events.index]) * seen[t, :, None]
            return np.vstack([means, *(centred[own].T @ centred[own] for own in by_record)])

        self._statistics = Smooth([partial(statistics, t) for t in range(len(y))], *LN_H, _NODES)
        self.ln_h = np.clip(prior.ln_h + 0.3 * rng.standard_normal((n, len(y))), *LN_H)
        self._now, self._stride = self._statistics(self.ln_h), np.full(self.ln_h.shape, 0.4)
        self.centre = np.zeros((n, len(y), _P))
        self.spread = np.abs(rng.normal(0, _SPREAD, self.centre.shape)) if pooled else self.centre + 1
        self.ln_centres = _CENTRES[:, None, None] + rng.normal(0, 0.3, (2, n, len(y)))
        self.ln_sds = np.repeat(self.ln_centres[..., None], n_regions, axis=-1)

    def _parts(self, statistics: Floats) -> tuple[Floats, Floats]:
        n = len(self._region)
        return statistics[:, :, :n], statistics[:, :, n:].reshape(*statistics.shape[:2], -1, _P + 1, _P + 1)

    def _variances(self, ln_sds: Floats) -> Floats:
        """Of each earthquake's mean residual, (C, T, E)."""
        tau2, phi2 = np.exp(2 * ln_sds)[..., self._region]
        return tau2 + phi2 / self._sizes

    def _collapse(self, statistics: Floats, ln_h: Floats, variances: Floats) -> tuple[Floats, Floats, Floats]:
        """The log density of h; each region's Gram matrix; and its quadratic form in the centre."""
        means, within = self._parts(statistics)
        weighted, gram = means / variances[..., None], within * np.exp(-2 * self.ln_sds[1])[..., None, None]
        for r, own in enumerate(self._by_event):
            gram[:, :, r] += weighted[:, :, own].mT @ means[:, :, own]
        inner, tied = self._inner(gram)
        form = gram - tied.mT @ np.linalg.solve(inner, tied)
        level = self._shape.log_density(ln_h) - _half_log_det(inner).sum(axis=-1)
        if not self.pooled:
            return level - form[..., _P, _P].sum(axis=-1) / 2, gram, form
        root = np.linalg.cholesky(form.sum(axis=2) + np.eye(_P + 1)).diagonal(0, -2, -1)
        return level - np.log(root[..., :_P]).sum(axis=-1) - root[..., _P] ** 2 / 2, gram, form

    def _inner(self, gram: Floats) -> tuple[Floats, Floats]:
        tied = self.spread[:, :, None, :, None] * gram[..., :_P, :]
        return tied[..., :_P] * self.spread[:, :, None, None] + np.eye(_P), tied

    def _accept(self, gain: Floats) -> Mask:
        return gain > -self.rng.standard_exponential(gain.shape)

    def _normal(self, precision: Floats, pull: Floats) -> Floats:
        noise = np.linalg.cholesky(precision) @ self.rng.standard_normal((*pull.shape, 1))
        return np.linalg.solve(precision, pull[..., None] + noise)[..., 0].astype(float)

    def _move_h(self, adapt: bool) -> tuple[Floats, Floats]:
        # Steps of two humps waste fewer moves than normal ones (Yang and Rodriguez 2013).
        size = self.rng.choice([-1, 1], self.ln_h.shape) * self.rng.normal(0.95, 0.3, self.ln_h.shape)
        ln_h, variances = self.ln_h + self._stride * size, self._variances(self.ln_sds)
        statistics = self._statistics(ln_h)
        old, new = self._collapse(self._now, self.ln_h, variances), self._collapse(statistics, ln_h, variances)
        moved = self._accept(new[0] - old[0])
        for kept, other in ((self.ln_h, ln_h), (self._now, statistics), (old[1], new[1]), (old[2], new[2])):
            kept[moved] = other[moved]
        if adapt:
            self._stride *= np.exp(0.15 * (moved - 0.33))
        return old[1], old[2]

    def _move_spread(self, form: Floats) -> None:
        """Each in turn. A change of one variance is a change of rank one in every region's form."""
        matrix = form[..., :_P, :_P].copy()
        pull = form[..., :_P, _P] - (matrix @ self.centre[:, :, None, :, None])[..., 0]
        for p in range(_P):
            # Choosing among the present value and fresh ones from the prior leaves the posterior as it is.
            trials = np.abs(self.rng.normal(0, _SPREAD, (12, *self.ln_h.shape)))
            trials[0] = self.spread[..., p]
            change = (trials**2 - trials[0] ** 2)[..., None]
            growth = np.maximum(1 + change * matrix[..., p, p], 1e-12)
            level = (change * pull[..., p] ** 2 / growth - np.log(growth)).sum(axis=-1) / 2
            at = (np.argmax(level + self.rng.gumbel(size=level.shape), axis=0), *np.indices(self.ln_h.shape))
            self.spread[..., p], column = trials[at], matrix[..., p] * (change / growth)[at][..., None]
            pull -= column * pull[..., p, None]
            matrix -= column[..., None] * matrix[..., p, None, :]

    def _move_sds(self) -> None:
        (means, within), rng = self._parts(self._now), self.rng
        vector = np.concatenate([self.regional, -np.ones((*self.regional.shape[:3], 1))], axis=-1)
        squares = np.einsum("ctep,ctep->cte", means, vector[:, :, self._region]) ** 2
        inside = (vector[..., None, :] @ within @ vector[..., None])[..., 0, 0]

        def level(ln_sds: Floats, ln_centres: Floats) -> Floats:
            variances = self._variances(ln_sds)
            between = ((np.log(variances) + squares / variances) * self._present) @ self._member
            prior = np.sum((ln_sds - ln_centres[..., None]) ** 2, axis=0) / _SCATTER**2
            return -(between + prior + inside * np.exp(-2 * ln_sds[1])) / 2 - self._freedom * ln_sds[1]

        now, counts = level(self.ln_sds, self.ln_centres), (self._present @ self._member / 2, self._freedom)
        for k in (0, 1) * 3:
            trial = self.ln_sds.copy()
            trial[k] += rng.normal(0, 2.4, now.shape) / np.sqrt(2 * counts[k] + _SCATTER**-2)
            moved = self._accept((new := level(trial, self.ln_centres)) - now)
            self.ln_sds, now = np.where(moved, trial, self.ln_sds), np.where(moved, new, now)
        for _ in range(2):  # every tau at once, with their centre, which few earthquakes leave free to drift
            shift = np.zeros_like(self.ln_centres)
            shift[0] = rng.normal(0, 2.4, self.ln_h.shape) / np.sqrt(2 * counts[0].sum(axis=-1) + _CENTRE_SD**-2)
            new = level(self.ln_sds + shift[..., None], self.ln_centres + shift)
            cost = shift[0] * (shift[0] / 2 + self.ln_centres[0] - _CENTRES[0]) / _CENTRE_SD**2
            shift *= (moved := self._accept((new - now).sum(axis=-1) - cost))
            self.ln_sds, self.ln_centres = self.ln_sds + shift[..., None], self.ln_centres + shift
            now = np.where(moved[..., None], new, now)
        precision = self.ln_sds.shape[-1] / _SCATTER**2 + _CENTRE_SD**-2
        pull = self.ln_sds.sum(axis=-1) / _SCATTER**2 + _CENTRES[:, None, None] / _CENTRE_SD**2
        self.ln_centres = rng.normal(pull / precision, precision**-0.5)

    def step(self, adapt: bool) -> None:
        gram, form = self._move_h(adapt)
        if self.pooled:
            whole = form.sum(axis=2)
            self.centre = self._normal(whole[..., :_P, :_P] + np.eye(_P), whole[..., :_P, _P])
            self._move_spread(form)
        inner, tied = self._inner(gram)
        pull = tied[..., _P] - (tied[..., :_P] @ self.centre[:, :, None, :, None])[..., 0]
        self.regional = self.centre[:, :, None] + self.spread[:, :, None] * self._normal(inner, pull)
        self._move_sds()


def _slices(ordered: Ints, n: int) -> list[slice]:
    ends = np.searchsorted(ordered, np.arange(n + 1))
    return [slice(*ends[at : at + 2]) for at in range(n)]


def _half_log_det(matrices: Floats) -> Floats:
    return np.log(np.linalg.cholesky(matrices).diagonal(0, -2, -1)).sum(axis=-1)
