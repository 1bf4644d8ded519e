"""Rules 2 to 6: derive what a record lacks from what it has, and count the records that each rule touched."""

import re

import numpy as np
import pandas as pd

from gmweb.flatfile import mechanisms, tectonics
from gmweb.flatfile.cells import without_missing
from gmweb.flatfile.columns import FILLABLE
from gmweb.flatfile.filler import Filler
from gmweb.flatfile.predictors import fill_predictors
from gmweb.flatfile.rules import Rules
from gmweb.notes import On, count, listing

# NGA-West2's classes 1 to 5 are all inferred; class 0 is measured.
_INFERRED_VS30 = r"(?i)^[1-5]|infer|proxy|slope|topo|geolog"


def fill_records(records: pd.DataFrame, rules: Rules, tectonic: str | None = None) -> Filler:
    """`records` has every standard and auxiliary column. `tectonic` is the class of all, if their format has one."""
    table = Filler(records, rules)
    _magnitude(table)
    _mechanism(table)
    _vs30(table)
    table.assume(*FILLABLE)
    fill_predictors(table)
    _tectonic(table, tectonic)
    return table


def is_other_scale(name: str) -> bool:
    """Such as 'ML', 'MLv', 'Ms_20', 'mb_Lg' or 'Mag (ML)'."""
    return bool(re.search(r"(?i)(^|[\W_])m[\W_]?([lsbdj]|lv|lg|lr|blg|jma)($|[\W_\d])", name))


def _magnitude(table: Filler) -> None:
    records = table.records
    kind = records.mag_type.str.lower()
    other = kind.isin(list(filter(is_other_scale, kind.dropna().unique())))
    given, records["mag"] = records.mag, records.mag.mask(other)
    unsure = records.mag.notna() & kind.notna() & ~kind.str.startswith("mw")
    table.warn(unsure, "The magnitude of {n} is of unknown type and is taken as Mw.")
    if table.rules.other_magnitudes == "as-mw":
        taken = table.fill("mag", given.fillna(records.other_mag), "another scale, unconverted")
        table.warn(taken, "ML, Ms or mb stands for Mw in {n}. The scales can differ by half a unit.")
    table.warn(records.mag.isna(), "No moment magnitude is given for {n}, left out of the analysis.")


def _mechanism(table: Filler) -> None:
    records, rules = table.records, table.rules
    which, typed = without_missing(records.mechanism).factorize()
    codes = [mechanisms.mechanism_code(text) for text in typed]
    if strange := [text for text, code in zip(typed, codes, strict=True) if code is None]:
        text = f"The mechanism of {{n}} is not a known code ({listing(strange, 5)})."
        table.warn(records.mechanism.isin(strange), text)
    known = pd.array([None if code == mechanisms.UNKNOWN else code for code in codes], "str")
    records["mechanism"] = known.take(which, allow_fill=True)
    usual_rake = np.array([*(mechanisms.RAKES.get(code or "", np.nan) for code in codes), np.nan])[which]

    if (beyond := np.abs(table["rake"]) > 180).any():
        records["rake"] = records.rake.mask(beyond, (records.rake + 180) % 360 - 180)
        text = f"The rake of {count(int(beyond.sum()))} was brought into -180 to 180 degrees."
        table.notes.append(On.VALUES.note(text))
    if rules.rake == "mechanism-first":
        records["rake"] = records.rake.mask(records.mechanism.notna())
    if rules.rake != "given":
        table.fill("rake", usual_rake, "from the mechanism")
    table.fill("mechanism", mechanisms.from_rake(table["rake"]), "from the rake")
    if rules.unknown_mechanism != "none":
        rake = np.where(records.mechanism.isna(), mechanisms.RAKES[rules.unknown_mechanism], np.nan)
        table.fill(
            "rake", rake, f"your choice for unknown mechanisms, {mechanisms.NAMES[rules.unknown_mechanism].lower()}"
        )
    records["mechanism"] = records.mechanism.fillna(mechanisms.UNKNOWN)


def _vs30(table: Filler) -> None:
    records, rule = table.records, table.rules.vs30
    which, methods = records.vs30_method.factorize()
    measured = np.array([*(not re.search(_INFERRED_VS30, method) for method in methods), np.nan])[which]
    records["vs30measured"] = np.where(np.isnan(table["vs30measured"]), measured, table["vs30measured"])
    if rule == "measured":
        unmeasured = records.vs30.notna() & (records.vs30measured != 1)
        table.warn(unmeasured, "The Vs30 of {n} is not marked as measured, and counts as missing.")
        records["vs30"] = records.vs30.mask(unmeasured)
    else:
        records["vs30"] = records.vs30.mask(records.vs30_proxy.notna() & (rule == "proxy-first"))
        proxy = table.fill("vs30", records.vs30_proxy, "the file's proxy")
        records["vs30measured"] = records.vs30measured.mask(proxy, 0.0)
    records["vs30measured"] = records.vs30measured.mask(records.vs30.isna())
    table.assume("vs30")
    table.fill("vs30measured", np.where(records.vs30.notna(), 0.0, np.nan), "taken as inferred")


def _tectonic(table: Filler, usual: str | None) -> None:
    records = table.records
    which, typed = without_missing(records.tectonic).factorize()
    codes = [tectonics.class_of(text) for text in typed]
    if strange := [text for text, code in zip(typed, codes, strict=True) if code is None]:
        text = f"The tectonic class of {{n}} is none of {listing(tectonics.NAMES)} ({listing(strange, 5)})."
        table.warn(records.tectonic.isin(strange), text)
    records["tectonic"] = pd.array(codes, "str").take(which, allow_fill=True)
    # NGA-East has the headers of NGA-West2, and its earthquakes are those of a stable continent.
    is_east = records.hypo_lon.between(-105, -50) & records.hypo_lat.between(25, 65)
    if usual and not len(typed) and not is_east.any():
        table.fill("tectonic", usual, f"{usual}, as in all files of this format")
