"""Records with known parameters. The forms are written out here again, from the papers."""

import numpy as np
import pandas as pd

from gmweb.fitting.training import Training
from gmweb.imt import sa


def predictors(n_events, per_event, rng):
    event = np.repeat(np.arange(n_events), per_event)
    rjb, ztor = np.exp(rng.uniform(0, 5.4, len(event))), rng.uniform(0, 8, n_events)[event]
    source = {"mag": rng.uniform(4.5, 7.6, n_events), "rake": rng.choice([0.0, 90, -90], n_events)}
    return pd.DataFrame(
        {"event_id": [f"E{own}" for own in event], "event_time": None, "region_name": None}
        | {name: own[event] for name, own in source.items()}
        | {"ztor": ztor, "rjb": rjb, "rrup": np.hypot(rjb, ztor), "repi": rjb, "rhypo": np.hypot(rjb, 10)}
        | {"vs30": np.exp(rng.uniform(5.3, 7, len(event)))}
    )


def events_of(records):
    return pd.factorize(records.event_id)[0]


def noise(records, tau, phi, rng):
    events = events_of(records)
    return rng.normal(0, tau, events.max() + 1)[events] + rng.normal(0, phi, len(records))


def training(records, y, periods=(1,), seed=0):
    y = np.atleast_2d(np.asarray(y, float))
    return Training(records, tuple(map(sa, periods)), y, events_of(records), np.arange(len(records)), seed)


def bindi_terms(records, h):
    """In log10 of cm/s2."""
    r, dm = np.hypot(records.rjb, h), records.mag - 6.75
    columns = {"e1": 1.0, "c1": np.log10(r), "c2": (records.mag - 5.5) * np.log10(r), "c3": 1 - r}
    columns |= {
        "b1": dm * (dm <= 0),
        "b2": dm**2 * (dm <= 0),
        "b3": dm * (dm > 0),
        "gamma": np.log10(records.vs30 / 800),
    }
    return pd.DataFrame(columns | {"sofN": records.rake < 0, "sofR": records.rake > 0, "sofS": records.rake == 0}) * 1.0


def bindi(records, own):
    terms = bindi_terms(records, own["h"])
    return np.log(10 ** (terms @ pd.Series(own)[terms.columns] - 2) / 9.80665).to_numpy()


def trilinear(records, own):
    m, r, vs30 = records.mag, records.rrup, records.vs30
    source = own["a0"] + own["a1"] * (m - 6) + own["a2"] * (m - 5.5) * (m > 5.5) + own["a3"] * (m - 6.5) * (m > 6.5)
    path = (own["b0"] + own["b1"] * (m - 6)) * np.log(np.hypot(r, own["h"]) / 30) + own["b3"] * (r - 30) / 100
    rest = own["a4"] * (records.rake > 0) + own["a5"] * (records.rake < 0)
    return (source + path + rest + own["c1"] * vs30.between(360, 660) + own["c2"] * (vs30 < 360)).to_numpy()


def errors_in_sds(table, truth):
    """Of the rows that `truth` names, and whether their 90 % intervals cover it."""
    rows = table[table.name.isin(list(truth))]
    true = rows.name.map(truth)
    return ((rows["mean"] - true) / rows.sd).to_numpy(), true.between(rows.lower_90, rows.upper_90).to_numpy()
