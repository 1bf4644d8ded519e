import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from gmweb import GmwebError, Study, write_logic_tree
from gmweb.imt import PGA, sa
from gmweb.models.logic_tree import DEFAULT
from gmweb.models.scenarios import Scenario
from gmweb.study import trees, wings_of
from gmweb.tree import MEDIANS
from gmweb.ui.workspace import Workspace
from gmweb.workshop.board import Board, Voice
from gmweb.workshop.merits import Criterion, proposed
from gmweb.workshop.proposal import Proposal, parse_proposal
from gmweb.workshop.weights import as_priors, moved, normalised, spread
from tests.support import as_bytes, plain_table
from tests.ui.test_pages import open_page

MODELS = ["BooreEtAl2014", "CauzziEtAl2014", "AkkarEtAlRjb2014"]
CHOSEN = dict(zip(MODELS, (0.5, 0.3, 0.2), strict=True))


@pytest.fixture(scope="module")
def study():
    return Study(as_bytes(plain_table()), models=MODELS, imts=["PGA", 1])


@given(
    st.lists(st.sampled_from([0, 1e-300, 0.1, 1, 7]), min_size=2, max_size=8).filter(any),
    st.floats(0, 1),
    st.sets(st.integers(1, 7)),
)
def test_a_move_keeps_the_sum_the_locks_and_the_ratios(given_weights, value, locked):
    before, locked = normalised({str(at): own for at, own in enumerate(given_weights)}), {str(at) for at in locked}
    after = moved(before, "0", value, locked)
    free, held = [name for name in before if name not in {"0", *locked}], [name for name in before if name in locked]
    assert sum(after.values()) == pytest.approx(1) and min(after.values()) >= 0
    assert [after[name] for name in held] == [before[name] for name in held]
    assert after["0"] == pytest.approx(min(value, 1 - sum(before[name] for name in held)) if free else before["0"])
    assert all(after[a] * before[b] == pytest.approx(after[b] * before[a]) for a in free for b in free)


def test_a_band_takes_one_set_among_the_branches_that_each_period_has():
    old = {PGA: {"a": 1.0}, sa(1): {"a": 0.5, "b": 0.5}, sa(2): {"a": 0.1, "b": 0.9}}
    assert spread(old, [PGA, sa(1)], {"a": 1, "b": 3}) == old | {sa(1): {"a": 0.25, "b": 0.75}}
    with pytest.raises(GmwebError, match="weights at PGA are all zero"):
        spread(old, [PGA], {"a": 0, "b": 3})
    with pytest.raises(GmwebError, match="weight of b must be a number of 0 or more, not -1"):
        normalised({"a": 2, "b": -1})


def test_merits_by_hand():
    criteria = [
        Criterion("Data", 3, {"a": 5, "b": 0}),
        Criterion("Form", 1, {"a": 1}),
        Criterion("Off", 0, {"a": 0, "b": 0}),
    ]
    assert proposed(criteria, ["a", "b"]) == pytest.approx({"a": 0.75 + 0.25 / 4, "b": 0.25 * 3 / 4})
    with pytest.raises(GmwebError, match="from 0 to 5, not 6"):
        Criterion("Data", 1, {"a": 6})


def test_undo_restores_the_weights_and_the_log_only_grows():
    voice, first = Voice("Chair", "why"), Proposal({PGA: {"a": 0.5, "b": 0.5}}, name="equal")
    started = Board().started(first, voice)
    changed = started.changed({PGA: {"a": 1, "b": 0}}, voice, "Moved.").proposing("All on a", voice)
    undone = changed.undone(voice)
    assert (undone.draft, undone.proposals[0].weights[PGA]["a"]) == (started.draft, 1)
    assert undone.log[:-1] == changed.log and undone.log[-1][1:] == (
        "Chair",
        "Undid the last change of the weights.",
        "why",
    )
    with pytest.raises(GmwebError, match="a name that no other has"):
        undone.proposing("All on a", voice)


def test_the_live_effects_equal_the_studys_own_results(study):
    adopted = study.replace(team={"method": "stacking", "weights": {"PGA": CHOSEN, 1: CHOSEN}})
    found = wings_of(study).effects("stacking", sa(1), Scenario(6.5, 12)).summary({MEDIANS: CHOSEN}, 475)
    assert found["design_motion"] == pytest.approx(adopted.hazard_spectra("team")["mean"][1])
    rows, fit = study.residuals("stacking").query("imt == 'SA(1.0)'"), adopted.weights("team")[3:]
    densities = stats.norm.pdf(rows.calibrated_residual.to_numpy().reshape(3, -1), 0, fit.sigma.to_numpy()[:, None])
    assert found["log_score"] == pytest.approx(np.log(fit.weight @ densities).mean())
    medians = (
        np.log(study.trellis(mag=6.5, rjb=12).query("imt == 'SA(1.0)'")["median"].to_numpy()) + fit.bias.to_numpy()
    )
    assert np.log(found["centre"]) == pytest.approx(np.average(medians, weights=fit.weight))
    assert found["spread"] ** 2 == pytest.approx(adopted.predict("team", mag=6.5, rjb=12, vs30=400).between_variance[1])


def test_adopted_weights_reach_the_tree_and_notice_a_changed_study(study, tmp_path):
    given_team = {
        "weights": {"PGA": CHOSEN, 1: CHOSEN},
        "rationale": "Near --> far",
        "levels": trees.levels(wings_of(study).source("bma")),
    }
    adopted = study.replace(team=given_team)
    write_logic_tree(adopted, tmp_path / "tree.xml", "team")
    assert "Rationale: Near - -> far" in (tmp_path / "tree.xml").read_text()
    assert wings_of(study.with_logic_tree(tmp_path / "tree.xml")).settings.priors.weights[1][1] == 0.3
    assert not any("has moved" in note for note in adopted.notes("team"))
    assert any("has moved" in note for note in adopted.replace(select={"rjb": (None, 50)}).notes("team"))
    with pytest.raises(GmwebError, match="the branches differ in Akkar"):
        adopted.replace(models=MODELS[:2]).weights("team")
    with pytest.raises(GmwebError, match="no held-out score"):
        adopted.validate(["team"])


def test_locks_bands_typed_weights_and_the_prior_on_the_page(study):
    workspace = Workspace(study, choices={"method": "equal", "band_from": sa(1), "locked": [MODELS[2]]})
    app = open_page(workspace, "workshop")

    def press(label):
        return next(own for own in app.button if own.label == label).click().run()

    app.slider[0].set_value(0.5).run()
    assert [list(own.values()) for own in workspace.board.draft.weights.values()] == [
        pytest.approx([1 / 3] * 3),
        pytest.approx([0.5, 1 / 6, 1 / 3]),
    ]
    app.number_input[0].set_value(-1.0)
    assert "must be a number of 0 or more" in press("Apply these weights").error[0].value
    workspace.choices["workshop_view"] = "Proposals"
    app.run()
    assert "Give the rationale" in press("Adopt these weights").error[0].value
    press("Use the sliders' weights as the prior")
    evidence = np.exp(study.weights().log_evidence[3:].to_numpy()) * [3, 1, 2]
    np.testing.assert_allclose(workspace.study.weights().weight[3:], evidence / evidence.sum())
    workspace.study = study.replace(models=MODELS[:2])
    assert "for another tree" in app.run().warning[0].value
    assert not press("Start again").warning and len(workspace.board.log) == 4


def test_weights_become_priors_with_a_mean_for_any_other_period():
    priors = as_priors({PGA: {"a": 1.0}, sa(1): {"a": 0.4, "b": 0.6}}, ["a", "b", "c"])
    assert priors["a"] == {DEFAULT: 0.7, "PGA": 1.0, "SA(1.0)": 0.4}
    assert (priors["b"], priors["c"]) == ({DEFAULT: 0.6, "SA(1.0)": 0.6}, {DEFAULT: 0})


def test_a_level_that_is_no_number_is_refused():
    with pytest.raises(GmwebError, match="The level of a at PGA"):
        parse_proposal({"weights": {"PGA": {"a": 1}}, "levels": {"PGA": {"a": "high"}}})
