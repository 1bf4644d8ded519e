"""Each GMPE's medians against the others' of its tectonic class. `python -m tests.models.sweep` lists them."""

import numpy as np
import pandas as pd

from gmweb import GmwebError
from gmweb.imt import PGA, PGV, sa
from gmweb.models.openquake.describing import inner
from gmweb.models.openquake.engine import gmpe_names
from gmweb.models.openquake.model import load_model
from gmweb.models.regions import class_of_model
from gmweb.models.scenarios import Scenario

IMTS = (PGA, PGV, sa(0.15), sa(1), sa(3), sa(4))
# Mw, depth and Rjb, for any class that is not listed and for those that are.
CASES = {"interface": (7.5, 25, [50, 80, 120]), "slab": (7.0, 70, [30, 60, 100])}
USUAL = (5.5, 10, [15, 30, 50])
# A fore-arc site in Japan, since the only GMPEs that read a site's place on a map are Japanese.
SITE = dict.fromkeys(("backarc", "rvolc", "rcdpp", "region", "bas", "in_cshm", "azimuth", "strike"), 0.0)
SITE |= {"lon": 141.0, "lat": 38.3, "hypo_lon": 141.5, "hypo_lat": 38.3, "clon": 141.4, "clat": 38.3, "xvf": 80.0}
SITE |= {"slope": 0.05, "kappa0": 0.03, "f0": 5.0, "z1pt4": 100.0, "PHV": 1.0, "THV": 1.0, "soiltype": 1.0}
SITE |= {"geology": "HOLOCENE", "siteclass": "B"}


def _medians(model, cases, imts):
    try:
        return [(imt, own.ln_median.mean()) for imt, own in zip(imts, model.predict(cases, imts), strict=True)]
    except GmwebError:
        return [own for imt in imts if len(imts) > 1 for own in _medians(model, cases, [imt])]


def sweep():
    """A row for each GMPE and intensity measure, with the `factor` between its medians and its peers'."""
    tables = {
        kind: Scenario(mag, vs30=800 if kind in CASES else 600, hypo_depth=depth)
        .records(rjb=np.array(rjb))
        .assign(**SITE)
        for kind, (mag, depth, rjb) in (CASES | {"stable": USUAL, "crustal": USUAL}).items()
    }
    rows = []
    for name in gmpe_names():
        try:
            model = load_model(name)
        except GmwebError:
            continue
        kind = own if (own := class_of_model(model)) in tables else "crustal"
        family, imts = type(inner(model.gsim)).__module__, [*filter(model.covers, IMTS)]
        rows += [(name, family, kind, *own) for own in _medians(model, tables[kind], imts)]
    table = pd.DataFrame(rows, columns=["model", "family", "kind", "imt", "ln_median"]).assign(
        at=lambda own: own.imt.map(str)
    )
    # A family of a hundred branches counts once.
    peers = table.groupby(["kind", "at", "family"]).ln_median.median().groupby(["kind", "at"]).median().rename("peers")
    table = table.join(peers, on=["kind", "at"])
    return table.assign(factor=np.exp(table.ln_median - table.peers))


if __name__ == "__main__":
    wide = sweep().pivot(index=["model", "kind"], columns="at", values="factor")
    print(wide[(np.abs(np.log(wide)) > np.log(5)).any(axis=1)].to_string(float_format="{:.3g}".format))
