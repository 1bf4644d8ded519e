"""Getting a flatfile and GMPEs into the app."""

import re

import pandas as pd
from playwright.sync_api import expect

from gmweb import Study
from tests.support import FOREIGN, as_bytes, gmpe_table, gzipped, logic_tree, plain_table, with_own_gmpe, zipped

LONG = "Download weights (CSV)"


def assert_weights(app, study):
    app.go("Overview")
    pd.testing.assert_frame_equal(
        app.download(LONG), study.replace(hazard={"geometry": "finite"}).weights("local"), check_dtype=False
    )


def test_an_unknown_file_is_mapped_from_a_guess(app):
    table = plain_table()
    theirs = table.assign(repi=table.repi * 1000, **{name: table[name] * 100 for name in ("PGA", "SA(0.1)", "SA(1.0)")})
    app.upload("survey.zip", zipped({"a.csv": as_bytes(theirs.rename(columns=FOREIGN | {"vs30": "Ground"}))}))
    app.shows("Choices marked with ?")
    app.page.reload()
    app.choose("Repi", "Distance")
    app.choose("Vs30", "Ground")
    app.main.get_by_text("Other units").click()
    app.choose("Repi in", re.compile("^m$"))
    app.press("Read the file")
    app.shows("does not give the units of column 'Amax'")
    app.choose("Unit of accelerations", "%g")
    app.press("Read the file")
    app.figure_has("Used at SA(1.0) (60)")
    assert_weights(app, Study(as_bytes(table)))


def test_joined_duplicates_are_excluded_with_a_reason_that_outlives_the_file(app):
    table = plain_table()
    app.upload("first.csv", as_bytes(table[:40]))
    app.go("Data")
    app.press("Files")
    assert "mag (Mw)" in app.download("Download a template")
    app.attach(app.main.locator('[class*="st-key-join_"]'), {"second.csv.gz": gzipped(as_bytes(table[35:]))})
    expect(app.sidebar).to_contain_text("65 records")
    app.unfold("Records that look wrong")
    app.press("See Checks")
    app.choose("Exclude", "All flagged 'Duplicate' (5)")
    app.main.get_by_test_id("stForm").get_by_role("button", name="Exclude", exact=True).click()
    app.shows("Excluded (5)")
    assert_weights(app, Study(as_bytes(table)))

    app.upload("other.csv", as_bytes(table[:30]))
    app.go("Data")
    app.shows("An earlier flatfile had 5 exclusions")
    assert app.download("Download them").reason[0].startswith("Duplicate. It has the earthquake and station")


def test_gmpes_with_arguments_tables_trees_and_columns(app):
    data = as_bytes(with_own_gmpe(plain_table()))
    app.upload("ours.csv", data)
    expect(app.sidebar).to_contain_text("10 GMPEs")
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
    expect(app.sidebar).to_contain_text("11 GMPEs")

    branches = [
        ("BooreEtAl2014", 0.9, {"SA(1.0)": 0.2}),
        ('[GMPETable]\ngmpe_table = "ours.hdf5"', 0.1, {"SA(1.0)": 0.8}),
    ]
    tree = logic_tree({"Volcanic": [("LinLee2008SInter", 1, {})], "Crust": branches})
    app.attach(app.main.get_by_test_id("stFileUploader").last, {"tree.xml": tree})
    app.choose("Tectonic region", "Crust")
    app.press("Use its GMPEs")
    expect(app.sidebar).to_contain_text("2 GMPEs")
    assert_weights(app, Study(data, gmpe_files={"ours.hdf5": gmpe_table()}).with_logic_tree(tree, "Crust"))
