"""Weighting methods and the scoreboard against evaluating the GMPEs, and how PRESS grows with the records."""

from functools import partial

import numpy as np

from benchmarks.ratio import Ratio, timed
from benchmarks.weights import PERIODS, bare_calls, synthetic_flatfile
from gmweb import Study
from gmweb.cache import CACHE
from gmweb.study import wings_of
from gmweb.validation.press import press
from gmweb.weights import QUICK_METHODS
from gmweb.weights.method import Priors


def measure() -> list[Ratio]:
    """The least of three interleaved rounds. Each starts with the residuals, and nothing that follows from them."""
    data = synthetic_flatfile()
    bare = bare_calls(Study(data).records())
    rounds = []
    for _ in range(3):
        CACHE.clear()
        study = Study(data, imts=PERIODS)
        residuals = wings_of(study).gmpes.residuals
        times = [timed(partial(study.weights, method)) for method in QUICK_METHODS]
        rounds.append([timed(bare), *times, timed(partial(study.validate, gmpes=True))])
        CACHE.clear()
        _ = wings_of(study := Study(data, imts=PERIODS)).gmpes.residuals
        rounds[-1].append(timed(study.validate_near))
    engine, *methods, scoreboard, near = np.min(rounds, axis=0)

    one = next(iter(residuals.values()))
    tenfold = one.subset(np.tile(np.arange(one.n_records), 10))
    small, large = (min(timed(partial(press, own, Priors())) for _ in range(7)) for own in (one, tenfold))
    return [
        *(
            Ratio(f"{name} / bare gsim.compute", own, engine, 3 if name == "local" else 1)
            for name, own in zip(QUICK_METHODS, methods, strict=True)
        ),
        Ratio("The default scoreboard / bare gsim.compute", scoreboard, engine, 10),
        Ratio("The near table of the default methods / bare gsim.compute", near, engine, 15),
        Ratio("PRESS on ten times the records", large, small, 12),
    ]


def large_scoreboard() -> list[Ratio]:
    """At 230,000 records and ten periods, once, with the residuals at hand."""
    CACHE.clear()
    study = Study(synthetic_flatfile(10), imts=PERIODS)
    _ = wings_of(study).gmpes.residuals
    bare = bare_calls(study.records())
    before, scoreboard, after = timed(bare), timed(partial(study.validate, gmpes=True)), timed(bare)
    return [Ratio("The default scoreboard at 230,000 records / bare gsim.compute", scoreboard, min(before, after), 8)]


def tenfold() -> list[Ratio]:
    """At two periods, each from an empty cache and with the residuals at hand. The lesser of two interleaved rounds."""

    def times(data: bytes) -> list[float]:
        CACHE.clear()
        study = Study(data, imts=(0.2, 1.0))
        _ = wings_of(study).gmpes.residuals
        return [timed(partial(study.weights, "local")), timed(study.validate_near)]

    files = synthetic_flatfile(), synthetic_flatfile(10)
    small, large = np.min([[*map(times, files)] for _ in range(2)], axis=0)
    pairs = zip(("local", "The near table"), large, small, strict=True)
    return [Ratio(f"{name} on ten times the records", more, own, 12) for name, more, own in pairs]
