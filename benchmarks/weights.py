"""Records to weights, and a changed bound, against OpenQuake's bare whole-array calls."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.ratio import Ratio, timed
from gmweb import Study
from gmweb.cache import CACHE
from gmweb.models import DEFAULT_MODELS

RECORDS, EVENTS, REPEATS = 23_000, 2_000, 5
# All nine GMPEs cover these, so both sides evaluate exactly 90 pairs.
PERIODS = (0.05, 0.075, 0.1, 0.15, 0.2, 0.3, 0.5, 1.0, 1.5, 2.0)


def synthetic_flatfile(times: int = 1) -> bytes:
    """Every earthquake has a magnitude of its own, the worst case for evaluating one magnitude at a time."""
    records, events = RECORDS * times, EVENTS * times
    rng = np.random.default_rng(0)
    event = rng.permutation(records) % events
    table = pd.DataFrame(
        {
            "event_id": event,
            "mag": rng.uniform(4, 7.5, events)[event],
            "rake": rng.choice([0, 90, -90], events)[event],
            "hypo_depth": rng.uniform(3, 25, events)[event],
            "repi": np.exp(rng.uniform(1, 5.3, records)),
            "vs30": rng.uniform(180, 1200, records),
        }
    )
    level = np.exp(1.2 * (table["mag"] - 6) + rng.normal(0, 0.4, events)[event]) * 6 / (table["repi"] + 10) ** 1.2
    for period in PERIODS:
        table[f"SA({period})"] = level / (1 + 2 * period) * rng.lognormal(0, 0.6, records)
    return table.to_csv(index=False, float_format="%.7g").encode()


def bare_calls(records: pd.DataFrame, models: Sequence[str] = DEFAULT_MODELS) -> Callable[[], None]:
    """Only the `compute` calls are timed: the GMPEs, their inputs and the output array are made beforehand."""
    from openquake.hazardlib import valid
    from openquake.hazardlib.contexts import simple_cmaker

    gsims = [valid.gsim(name) for name in models]
    makers = [simple_cmaker([gsim], [f"SA({period})" for period in PERIODS]) for gsim in gsims]
    contexts = [maker.new_ctx(len(records)) for maker in makers]
    for context in contexts:
        for name in set(context.dtype.names) & set(records):
            context[name] = records[name].to_numpy()
    out = np.zeros((4, len(PERIODS), len(records)))

    def run() -> None:
        for gsim, maker, context in zip(gsims, makers, contexts, strict=True):
            gsim.compute(context, maker.imts, *out)

    return run


def weights_and_notes(study: Study, **changes: object) -> None:
    study = study.replace(**changes) if changes else study
    study.weights()
    study.notes()


def measure() -> list[Ratio]:
    """The least of five interleaved rounds, each from an empty cache."""
    data = synthetic_flatfile()
    bare = bare_calls(Study(data).records())
    rounds = []
    for _ in range(REPEATS):
        CACHE.clear()
        reading = timed(partial(Study, data))
        study = Study(data, imts=PERIODS)
        first = timed(partial(weights_and_notes, study))
        changed = timed(partial(weights_and_notes, study, mu_bounds=(-0.5, 0.5)))
        rounds.append((timed(bare), first, reading + first, changed))
    engine, first, with_reading, changed = np.min(rounds, axis=0)
    return [
        Ratio("Records to weights / bare gsim.compute", first, engine, 1.5),
        Ratio("The same, from the CSV's bytes", with_reading, engine),
        Ratio("Changing a bound / bare gsim.compute", changed, engine, 0.05),
        *_without_derras(data),
    ]


def _without_derras(data: bytes) -> list[Ratio]:
    """It loops over records, and so takes most of the bare time."""
    models = [name for name in DEFAULT_MODELS if name != "DerrasEtAl2014"]
    bare, rounds = bare_calls(Study(data).records(), models), []
    for _ in range(REPEATS):
        CACHE.clear()
        study = Study(data, imts=PERIODS, models=models)
        weights = timed(study.weights)
        rounds.append((weights, weights + timed(study.notes), timed(bare)))
    alone, with_notes, engine = np.min(rounds, axis=0)
    return [
        Ratio("Records to weights without DerrasEtAl2014 / bare gsim.compute", with_notes, engine, 2.5),
        Ratio("The same, without the checks and warnings", alone, engine),
    ]
