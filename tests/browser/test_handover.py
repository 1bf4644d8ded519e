from gmweb import Study
from tests.support import ROOT

SAVED = (ROOT / "tests" / "fixtures" / "format_1.gmweb").read_bytes()


def test_from_a_saved_study_to_the_hazard_and_back_to_it(app):
    app.attach(app.main, {"cut.gmweb": SAVED[:-100]})
    app.shows("The study file is damaged")
    app.attach(app.main, {"site.gmweb": SAVED})
    app.shows("Current tree: Scaled backbone")
    app.settle()
    app.go("Hazard")
    app.figure_has("Backbone 3 (0.17)")
    app.go("Site")
    scenarios = app.download("Disaggregation (CSV)")
    app.press("Use on Sammon's map")

    app.go("Export")
    app.unfold("Form of the files")
    app.type("Tectonic region", "Craton")
    assert 'RegionType="Craton"' in app.save("Download the tree (XML)").read_text()
    study = Study.open(app.save("Download the study"))
    assert [own.mag for own, _ in study._wings.settings.scenarios] == scenarios.mag.tolist()
