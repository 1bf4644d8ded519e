"""The Models page takes sets, finds GMPEs, and asks for what they need."""

import pytest

from gmweb import Study
from gmweb.models.sets import SETS
from gmweb.ui.workspace import Workspace
from tests.hazard.jobs import logic_tree
from tests.support import as_bytes, plain_table
from tests.ui.test_pages import open_page

BOORE, KOTHA = "BooreEtAl2014", "KothaEtAl2020ESHM20"


@pytest.fixture
def workspace():
    return Workspace(Study(as_bytes(plain_table()), models=[BOORE], imts=[1], prior_weights={BOORE: 2}))


def press(app, label):
    next(button for button in app.button if button.label.startswith(label)).click().run()
    assert not app.exception


def answer(app, label):
    return next(own for own in (*app.selectbox, *app.number_input) if own.label == label)


def add(workspace, text, name):
    app = open_page(workspace, "models")
    return app.text_input(key="find").set_value(text).run().button(key=f"add_{name}").click().run()


def test_a_set_takes_one_click_and_can_be_undone(workspace):
    before = workspace.settings
    app = open_page(workspace, "models").button(key="use_nga-west2").click().run()
    assert workspace.settings.models == SETS["nga-west2"].models
    press(app, "Undo")
    assert workspace.settings == before


def test_the_default_of_a_lacking_input_takes_one_click(workspace):
    app = add(workspace, "Kotha ESHM20", KOTHA)
    assert workspace.settings.models == (BOORE,)
    press(app, "Continue")
    assert (workspace.settings.models, workspace.settings.rules.fill) == ((BOORE, KOTHA), (("region", 0),))


def test_an_input_with_no_default_waits_for_a_value(workspace):
    app = add(workspace, "Kotha slope", "KothaEtAl2020Slope")
    press(app, "Continue")
    assert "Give a value" in app.error[0].value and not workspace.settings.rules.fill
    answer(app, "Slope (m/m)").set_value(0.05)
    press(app, "Continue")
    assert workspace.settings.rules.fill == (("slope", 0.05),)


def test_an_argument_is_asked_for_and_then_the_inputs(workspace):
    app = add(workspace, "Al Atik sigma", "AlAtikSigmaModel")
    answer(app, "GMPE to adjust").set_value("AbrahamsonEtAl2015SInter")
    press(app, "Continue")
    press(app, "Continue")
    assert workspace.settings.models[1] == 'AlAtikSigmaModel(gmpe_name="AbrahamsonEtAl2015SInter")'
    assert workspace.settings.rules.fill == (("backarc", 0),)


def test_a_logic_tree_is_asked_about_too(workspace):
    workspace.choices["models_view"] = "Import"
    app = open_page(workspace, "models")
    tree = logic_tree(Crust={BOORE: 0.25, KOTHA: 0.75})
    app.main.file_uploader[-1].set_value([("tree.xml", tree, "text/xml")]).run()
    press(app, "Use its GMPEs")
    answer(app, "Attenuation region").set_value(3)
    press(app, "Continue")
    assert dict(workspace.settings.priors.weights) == {BOORE: 0.25, KOTHA: 0.75}
    assert workspace.settings.rules.fill == (("region", 3),)
