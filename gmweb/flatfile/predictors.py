"""Rules 5 and 6: distances, the rupture's geometry and basin depths, for records that lack them."""

import numpy as np
import pandas as pd

from gmweb.arrays import Floats
from gmweb.flatfile import relations
from gmweb.flatfile.filler import Filler
from gmweb.notes import On, count

HANGING_WALL = "Where the file lacks Ry0 or Rx, a site on the hanging wall was given the distances of the footwall."
SMALL_LETTERS = "A site class or a geology in small letters was not recognised by the GMPEs."
SITE_CODES = ("siteclass", "geology")


def fill_predictors(table: Filler) -> None:
    _site_codes(table)
    _distances(table)
    if table.rules.geometry == "relations":
        _geometry(table)
    if table.rules.basin != "none":
        _basin(table, japan=table.rules.basin == "japan")


def _site_codes(table: Filler) -> None:
    """The engine knows these only in capitals, and takes any other code as its reference site, without a word."""
    for name in SITE_CODES:
        given = table.records[name].dropna()
        if len(given) and (changed := int((given.str.upper() != given).sum())):
            table.records[name] = table.records[name].str.upper()
            text = f"The {name} of {count(changed)} was put in capitals, as OpenQuake's GMPEs need it."
            table.notes.append(On.VALUES.note(text))
            table.corrected += [SMALL_LETTERS] * (SMALL_LETTERS not in table.corrected)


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
    _along_and_across(table)


def _along_and_across(table: Filler) -> None:
    rjb, azimuth, before = table["rjb"], table["site_azimuth"], first_release_distances(table.records)
    across = table["width"] * np.cos(np.radians(table["dip"]))
    table.fill("rx", relations.rx(rjb, azimuth, across), "from Rjb, the source-to-site azimuth, width and dip")
    table.fill("rx", relations.rx(rjb), "from Rjb, as a footwall site")
    table.fill("ry0", relations.ry0(rjb, azimuth, table["rx"]), "from Rjb and the source-to-site azimuth")
    table.fill("ry0", relations.ry0_on_hanging_wall(rjb, table["rx"], across), "from Rjb, Rx, width and dip")
    table.fill("ry0", relations.ry0(rjb), "from Rjb, as a footwall site")
    if any((np.abs(table[name] - own) > 1e-6).any() for name, own in before.items()):
        table.corrected.append(HANGING_WALL)


def first_release_distances(records: pd.DataFrame) -> dict[str, Floats]:
    """Rx and Ry0 with their gaps filled as if every site were on the footwall."""
    rjb, azimuth = records.rjb.to_numpy(), records.get("site_azimuth", records.rjb * np.nan).to_numpy()
    filled = {
        "rx": relations.rx(rjb),
        "ry0": relations.ry0(rjb, np.nan_to_num(azimuth, nan=relations.FOOTWALL_AZIMUTH)),
    }
    return {name: np.where(records[name].isna(), own, records[name]) for name, own in filled.items()}


def _basin(table: Filler, japan: bool) -> None:
    where = ", Japan" if japan else ""
    table.fill("z1pt0", relations.z1pt0(table["vs30"], japan), f"from Vs30 (Chiou and Youngs 2014{where})")
    table.fill("z2pt5", relations.z2pt5(table["vs30"], japan), f"from Vs30 (Campbell and Bozorgnia 2014{where})")
