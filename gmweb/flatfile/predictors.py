"""Rules 5 and 6: distances, the rupture's geometry and basin depths, for records that lack them."""

import numpy as np

from gmweb.flatfile import relations
from gmweb.flatfile.filler import Filler


def fill_predictors(table: Filler) -> None:
    _distances(table)
    if table.rules.geometry == "relations":
        _geometry(table)
    if table.rules.basin != "none":
        _basin(table, japan=table.rules.basin == "japan")


def _distances(table: Filler) -> None:
    table.fill("rhypo", np.hypot(table["repi"], table["hypo_depth"]), "from Repi and depth")
    if table.rules.distances == "point-source":
        as_point = table.fill("rjb", table["repi"], "Repi") | table.fill("rrup", table["rhypo"], "Rhypo")
        table.warn(
            as_point & (table.records.mag > 6),
            "Rjb or Rrup is that of a point source for {n} above Mw 6, which overstates the distance near the fault.",
        )


def _geometry(table: Filler) -> None:
    table.fill("dip", relations.dip(table["rake"]), "from the rake (Kaklamanos et al. 2011)")
    table.fill("width", relations.width(table["mag"], table["rake"]), "from Mw (Wells and Coppersmith 1994)")
    ztor = relations.ztor(table["hypo_depth"], table["width"], table["dip"])
    table.fill("ztor", ztor, "from depth, width and dip (Kaklamanos et al. 2011)")
    table.fill("rx", relations.rx(table["rjb"]), "from Rjb, as a footwall site")
    table.fill("ry0", relations.ry0(table["rjb"], table["site_azimuth"]), "from Rjb and the source-to-site azimuth")
    footwall = np.full_like(table["rjb"], relations.FOOTWALL_AZIMUTH)
    table.fill("ry0", relations.ry0(table["rjb"], footwall), "from Rjb, as a footwall site")


def _basin(table: Filler, japan: bool) -> None:
    where = ", Japan" if japan else ""
    table.fill("z1pt0", relations.z1pt0(table["vs30"], japan), f"from Vs30 (Chiou and Youngs 2014{where})")
    table.fill("z2pt5", relations.z2pt5(table["vs30"], japan), f"from Vs30 (Campbell and Bozorgnia 2014{where})")
