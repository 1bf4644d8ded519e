"""The multivariate model's posterior as a file, which can be the prior for new data."""

import json

import numpy as np

from gmweb.arrays import Floats
from gmweb.errors import GmwebError
from gmweb.fitting.multivariate_gibbs import JointPrior
from gmweb.fitting.training import Training
from gmweb.fitting.trilinear import NAMES
from gmweb.notes import listing

_FORMAT, _VERSION = "gmweb posterior", 1


def _earthquakes(data: Training) -> list[list[str]]:
    """Each one's id with its magnitude, and its origin time to the minute, if known."""
    rows = data.used.records.drop_duplicates("event_id")
    return [
        [f"{name} (Mw {mag:.2f})", time[:16] if isinstance(time, str) and len(time) >= 16 else ""]
        for name, time, mag in zip(rows.event_id, rows.event_time, rows.mag, strict=True)
    ]


def _earlier(data: Training) -> list[list[str]]:
    return json.loads(data.posterior)["earthquakes"] if data.posterior else []


def write_posterior(data: Training, points: Floats, covariances: Floats) -> bytes:
    """A normal for the `points` (draw, 12 T), and inverse Wisharts for the `covariances` (draw, 2, T, T)."""
    size, variances = len(data.imts), covariances.diagonal(0, -2, -1)
    freedom = size + 3 + np.median(2 * variances.mean(axis=0) ** 2 / variances.var(axis=0), axis=1)
    # With few draws the sample covariance alone would be singular.
    covariance = np.cov(points.T) + np.diag(points.var(axis=0)) * (1e-9 if len(points) > 3 * points.shape[1] else 0.1)
    content = {
        "format": _FORMAT,
        "version": _VERSION,
        "imts": [*map(str, data.imts)],
        "earthquakes": [*_earlier(data), *_earthquakes(data)],
        "mean": points.mean(axis=0).tolist(),
        "covariance": covariance.tolist(),
        "freedom": freedom.tolist(),
        "scales": (covariances.mean(axis=0) * (freedom - size - 1)[:, None, None]).tolist(),
    }
    return json.dumps(content).encode()


def read_posterior(data: Training, name: str) -> JointPrior:
    """For the periods of the `data`, which must be among its own."""
    try:
        content = json.loads(data.posterior)
        if content["format"] != _FORMAT:
            raise ValueError
        if content["version"] > _VERSION:
            raise GmwebError(f"{name} is from a newer gmweb. Update gmweb to use it.")
        imts = list(content["imts"])
        if lacking := [imt for imt in data.imts if str(imt) not in imts]:
            raise GmwebError(f"{name} has no posterior at {listing(lacking)}. Choose among {listing(imts)}.")
        theirs = dict(content["earthquakes"])
        times = {time for _, time in content["earthquakes"]} - {""}
        # Ids differ between files, and recur in others, so they count only where a time is lacking.
        if twice := [
            own for own, time in _earthquakes(data) if time in times or (own in theirs and not (time and theirs[own]))
        ]:
            raise GmwebError(
                f"{name} has already learned from earthquake {listing(twice, 5)}, which would count twice. "
                "Exclude those, or use another flatfile."
            )
        at = np.array([imts.index(str(imt)) for imt in data.imts])
        kept = np.append(at[:, None] * len(NAMES) + np.arange(len(NAMES)), len(imts) * len(NAMES) + at)
        mean, covariance = np.array(content["mean"], float)[kept], np.array(content["covariance"], float)[kept][:, kept]
        wisharts = tuple(
            (float(content["freedom"][k]) - len(imts) + len(at), np.array(content["scales"][k], float)[at][:, at])
            for k in range(2)
        )
        roots = [np.linalg.cholesky(own) for own in (covariance, *(scale for _, scale in wisharts))]
        if not all(np.isfinite(own).all() for own in (mean, *roots)) or not all(own > len(at) for own, _ in wisharts):
            raise ValueError
        return JointPrior(mean, np.linalg.inv(covariance), wisharts)
    except GmwebError:
        raise
    except (ValueError, LookupError, TypeError, RecursionError):
        raise GmwebError(f"{name} is not a posterior that gmweb saved, or is damaged. Download it again.") from None
