"""Getting a flatfile and GMPEs into the app."""

import re

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from gmweb import Study
from tests.support import FOREIGN, as_bytes, gmpe_table, gzipped, logic_tree, plain_table, with_own_gmpe, zipped

LONG = "Download weights (CSV)"


def assert_weights(app, study):
    app.go("Overview")
    pd.testing.assert_frame_equal(app.download(LONG), study.weights(), check_dtype=False)


def test_an_unknown_file_is_mapped_from_a_guess(app):
    table = plain_table()
    theirs = table.assign(repi=table.repi * 1000, **{name: table[name] * 100 for name in ("PGA", "SA(0.1)", "SA(1.0)")})
    app.upload("survey.zip", zipped({"a.csv": as_bytes(theirs.rename(columns=FOREIGN | {"vs30": "Ground"}))}))
    app.shows("Choices marked with ?")
    app.press("Read the file")
    app.shows("does not give the units of column 'Amax'")
    app.page.reload()
    app.choose("Vs30", "Ground")
    app.main.get_by_text("Other units").click()
    app.choose("Repi in", re.compile("^m$"))
    app.choose("Unit of accelerations", "%g")
    app.press("Read the file")
    app.figure_has("Used at SA(1.0) (60)")
    assert_weights(app, Study(as_bytes(table)))


def test_a_file_without_mechanisms_asks_for_one_and_rules_change_the_weights(app):
    data = as_bytes(plain_table().drop(columns="rake"))
    app.upload("bare.csv", data)
    app.shows("needs rake")
    app.choose("Unknown mechanism", "Reverse")
    app.press("Try again")
    assert_weights(app, Study(data, rules={"unknown_mechanism": "TF"}))

    app.go("Data")
    app.press("Rules")
    app.choose("Component", "RotD100")
    app.press("Apply rules")
    app.shows("no motions of the component 'RotD100'")
    app.choose("Unlabelled motions are", "RotD100")
    app.choose("Convert components", "To the geometric mean")
    app.press("Apply rules")
    assert_weights(app, Study(data, rules={"unknown_mechanism": "TF", "unlabelled": "rotd100", "convert": "yes"}))


def test_joined_duplicates_are_excluded_with_a_reason_that_outlives_the_file(app):
    table = plain_table()
    app.upload("first.csv", as_bytes(table[:40]))
    app.go("Data")
    app.press("Files")
    assert "mag (Mw)" in app.download("Download a template")
    app.attach(app.main, {"second.csv.gz": gzipped(as_bytes(table[35:]))})
    expect(app.sidebar).to_contain_text("65 records")
    app.press("Checks")
    app.choose("Exclude", "All flagged 'Duplicate' (5)")
    app.press("Exclude")
    app.shows("Excluded (5)")
    assert_weights(app, Study(as_bytes(table)))

    app.sidebar.get_by_text("Back to the example").click()
    expect(app.sidebar).to_contain_text("928 records")
    app.settle()
    app.go("Data")
    app.shows("An earlier flatfile had 5 exclusions")
    assert app.download("Download them").reason[0].startswith("Duplicate. It has the earthquake and station")


def test_gmpes_with_arguments_tables_trees_and_columns(app):
    data = as_bytes(with_own_gmpe(plain_table()))
    app.upload("ours.csv", data)
    expect(app.sidebar).to_contain_text("GMPEs (10)")
    app.go("Models")
    app.press("Import")
    app.type("A GMPE with arguments", "GMPETable(gmpe_table='/nowhere/ours.hdf5')")
    app.press("Add to the study")
    app.shows("needs the file 'ours.hdf5'")
    app.attach(app.main.get_by_test_id("stForm"), {"ours.hdf5": gmpe_table()})
    expect(
        app.main.get_by_test_id("stForm").get_by_role("button", name=re.compile("(Remove|Delete) ours"))
    ).to_be_visible()
    app.press("Add to the study")
    expect(app.sidebar).to_contain_text("GMPEs (11)")

    branches = [
        ("BooreEtAl2014", 0.9, {"SA(1.0)": 0.2}),
        ('[GMPETable]\ngmpe_table = "ours.hdf5"', 0.1, {"SA(1.0)": 0.8}),
    ]
    tree = logic_tree({"Volcanic": [("LinLee2008SInter", 1, {})], "Crust": branches})
    app.attach(app.main.get_by_test_id("stFileUploader").last, {"tree.xml": tree})
    app.choose("Tectonic region", "Crust")
    app.press("Use its GMPEs")
    expect(app.sidebar).to_contain_text("GMPEs (2)")
    assert_weights(app, Study(data, gmpe_files={"ours.hdf5": gmpe_table()}).with_logic_tree(tree, "Crust"))


def test_trellis_and_catalogue(app):
    app.go("Models")
    app.press("Trellis")
    app.type("Panels at Mw", "5.5, 11")
    app.shows("must be from 2 to 9.5")
    app.type("Panels at Mw", "5.5, 7")
    app.pick("also", "Abrahamson+ 2015 SInter")
    app.choose("Show", "Ratio of medians")
    app.choose("To", "Boore+ 2014")
    app.figure_has("SA(1.0), Mw 5.5")
    curves = app.download("Download these curves")
    expected = Study(models=curves.model.unique(), imts=[1]).trellis(mag=[5.5, 7], ratio_to="BooreEtAl2014")
    assert "AbrahamsonEtAl2015SInter" in set(curves.model)
    np.testing.assert_allclose(curves.median_ratio, expected.median_ratio)

    app.press("Catalogue")
    app.type("Name or reference", "abrahamsonetal201")
    app.field("Year from").fill("2015")
    app.field("Year from").blur()
    app.settle()
    assert "AbrahamsonEtAl2015SInter" in set(app.download("Download CSV").model)
    app.main.get_by_text("Runs on my data").click()
    app.settle()
    assert set(app.download("Download CSV").year) == {2018}
