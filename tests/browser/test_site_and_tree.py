"""From a source model to a tree with more nodes, a vote on one of them, and the job."""

import io
import zipfile

import pytest
from playwright.sync_api import expect

from gmweb import Study
from tests.hazard import jobs
from tests.hazard.jobs import CRUST, FAULT, logic_tree, source_model

SOURCES = source_model((CRUST, FAULT + jobs.area() + jobs.CHARACTERISTIC), ("Slab", jobs.point(depths=[60], a=3.8)))
TREE = logic_tree(Active_Shallow_Crust={"BooreEtAl2014": 0.6, "ChiouYoungs2014": 0.4}, Slab={"ParkerEtAl2020SSlab": 1})


def test_from_a_source_model_to_a_job(app, browser):
    app.go("Models")
    app.press("Import")
    app.attach(app.main.get_by_test_id("stFileUploader").filter(has_text="logic tree"), {"land.xml": TREE})
    app.press("Use its GMPEs and weights")
    app.press("Choose")
    app.main.locator(".st-key-Periods").get_by_label("Clear all").click()
    app.pick("Periods", "1 s")

    app.go("Site")
    app.figure_has("Placeholder: no site is set")
    app.press("Source model")
    app.attach(app.main, {"sources.xml": SOURCES.replace(b"<dip>45</dip>", b"")})
    app.fill({"Longitude": 22, "Latitude": 38}, "Use this site")
    app.shows("<simpleFaultSource> 'f'")
    app.shows("The study is unchanged")
    app.attach(app.main, {"tree.xml": TREE})
    app.shows("not one <sourceModel>")
    expect(app.main.get_by_role("button", name="Use this site")).to_be_disabled()
    app.attach(app.main, {"sources.xml": SOURCES})
    assert [float(app.field(name).input_value()) for name in ("Longitude", "Latitude")] == [22, 38]
    app.press("Use this site")
    app.figure_has("Slab")
    expect(app.main.get_by_text("Placeholder")).to_have_count(0)
    assert set(app.download("Disaggregation (CSV)").region) == {CRUST, "Slab"}

    app.go("Tree")
    app.unfold("Add nodes")
    app.choose("Sigma", "Al Atik's, single-station")
    app.figure_has("σ = 0.")
    app.unfold("Sigma, site terms and other nodes")
    app.shows("Single-station sigma holds only")
    app.unfold("The weights of the nodes")
    app.fill({"Epistemic low": 1, "Epistemic central": 2, "Epistemic high": 1}, "Apply to Epistemic")
    app.figure_has("0.250")
    app.go("Hazard")
    app.press("Tornado")
    app.figure_has("Epistemic")

    app.go("Workshop")
    app.choose("Node", "Node: Sigma")
    app.shows("central sigma")
    app.press("Voting room")
    app.press("Open a room")
    (member := browser.new_context().new_page()).goto(app.main.locator("code").first.inner_text())
    expect(member.locator("body")).to_contain_text("on the node 'Sigma'")
    typed = {"Your name": "One", "low sigma": "10", "central sigma": "50", "high sigma": "40", "Your reason": "Wide"}
    for label, text in typed.items():
        member.get_by_role("textbox", name=label).fill(text)
    member.get_by_role("button", name="Submit ballot").click()
    app.shows("1 ballot")
    app.press("Reveal the ballots")
    app.type("Rationale", "As voted")
    app.press("Adopt the vote")

    app.go("Export")
    job = zipfile.ZipFile(app.save("Download the job"))
    assert {"job.ini", "gmweb_branches.py"} < {*job.namelist()} and job.read("source_model.xml") == SOURCES
    nodes = Study.open(io.BytesIO(app.save("Download the study").read_bytes())).nodes("team").query("imt == 'SA(1.0)'")
    weights = nodes.groupby("node").weight.agg(list)
    assert [*weights["Epistemic"], *weights["Sigma"]] == pytest.approx([0.25, 0.5, 0.25, 0.1, 0.5, 0.4])
