"""The check values are OpenQuake's, and the document alone is enough to compute them."""

import hashlib
import re

import numpy as np
import pandas as pd
import pytest

from gmweb import GmwebError, Study
from gmweb.export.hazard_input import hazard_input, hazard_input_files
from gmweb.export.study_tree import exported
from gmweb.models.openquake.trees import load_tree
from gmweb.study import wings_of
from gmweb.study.file import Decisions
from tests.export.reading import Document
from tests.support import as_bytes, plain_table, with_own_gmpe

IMTS = ["PGA", "SA(1.0)"]
MODELS = {"Boore et al. (2014)": "BooreEtAl2014", "Chiou and Youngs (2014)": "ChiouYoungs2014"}
FACTORS = [
    {"branch": name, "weight": weight, "imt": imt, "factor": factor}
    for name, weight, factors in (("stiff", 2, (0.8, 0.9)), ("soft", 1, (1.3, 1.1)))
    for imt, factor in zip(IMTS, factors, strict=True)
]


@pytest.fixture(scope="module")
def study():
    table = plain_table(120, 12)
    table.loc[::9, IMTS] *= 6  # so that the branches of scatter differ
    return Study(as_bytes(table), models=MODELS.values(), imts=IMTS, tree={"form": "plugin"}, hazard={"vs30": 620})


@pytest.fixture(scope="module")
def nodes(study):
    return study.replace(tree={"form": "plugin", "sigma": "al-atik", "epistemic": "yes"}, factors=FACTORS)


def written(study, source):
    return Document(hazard_input(study, Decisions().using(source)))


def scenarios(document):
    return document.table("The check scenarios").set_index("In OpenQuake").T.astype(float)


def checks(document, row, imt):
    """ln medians and sigmas (2, 3)."""
    medians, sigmas = (
        [document.numbers(f"Scenario {own}: {what}", imt)[row] for own in "ABC"] for what in ("medians", "total sigmas")
    )
    return np.array([np.log(medians), sigmas])


def engine(gsim, cases, imt):
    """With hazardlib alone, and only the printed inputs."""
    from openquake.hazardlib import valid
    from openquake.hazardlib.contexts import simple_cmaker

    maker, found = simple_cmaker([valid.gsim(gsim) if isinstance(gsim, str) else gsim], [imt]), []
    for _, case in cases.iterrows():
        context = maker.new_ctx(1)
        needs = maker.REQUIRES_RUPTURE_PARAMETERS | maker.REQUIRES_SITES_PARAMETERS | maker.REQUIRES_DISTANCES
        for name in needs:
            context[name] = case[name]
        found.append(maker.get_mean_stds([context])[:2].ravel())
    return np.transpose(found)


@pytest.mark.parametrize(("which", "source"), [("study", "local"), ("nodes", "stacking")])
def test_the_check_values_are_those_of_the_exported_tree_in_openquake(request, which, source):
    study = request.getfixturevalue(which)
    document, tree = written(study, source), exported(wings_of(study).source(source))
    cases, ways = scenarios(document), wings_of(study).source(source).tree.region.ways
    usual = re.findall(r"'([^']+)' at ", document.section("Check values"))
    for imt in IMTS:
        weights = tree.table[tree.table.imt == imt].set_index("model").weight
        loaded = zip(weights.index, load_tree(tree.files, "logic_tree.xml"), strict=True)
        theirs = {name: engine(own.gsim, cases, imt) for name, own in loaded}
        rows = document.numbers("Scenario A: medians", imt).dropna().index
        assert len(rows) >= 6
        for row in rows.drop("Whole tree"):
            model, *other = row.split("; ")
            [name] = [
                name
                for name, (first, *rest) in ways.items()
                if first == MODELS[model] and [own for own in rest if own not in usual] == other
            ]
            np.testing.assert_allclose(checks(document, row, imt), theirs[name], atol=6e-4)
        whole = sum(weights[name] * own for name, own in theirs.items())
        np.testing.assert_allclose(checks(document, "Whole tree", imt), whole, atol=6e-4)


def vectors(document, symbol, imt=None):
    rows = document.file("hazard_input_corrections.csv").query("symbol == @symbol")
    rows = rows[rows.imt == imt] if imt else rows
    return {name: own.dropna().to_numpy(float) for name, own in rows.set_index("of").loc[:, "1":].iterrows()}


def basis(document, name, cases):
    axes, functions = document.table("centres of the Gaussians").loc[name].set_index("y").astype(float), 1
    for y, values in (("M", cases.mag), ("D", np.log(np.sqrt(cases.rjb**2 + 25)))):
        axis = axes.loc[y]
        centres = axis["First centre"] + axis.Step * np.arange(axis.Centres)
        held = values.clip(axis["Lower limit"], axis["Upper limit"]).to_numpy()
        factors = np.array([own for key, own in vectors(document, f"r{y}").items() if key[0] == name])
        functions *= factors @ np.exp(-((held - centres[:, None]) ** 2) / (2 * axis.L**2))
    return functions


def test_the_coefficients_come_as_a_file_that_the_document_carries_and_does_not_print(study):
    files = hazard_input_files(study, Decisions("local"))
    document = Document(files.pop("hazard_input.html"))
    assert files == document.files and list(files) == ["hazard_input_corrections.csv"]
    assert hashlib.sha256(*files.values()).hexdigest() in document.text
    assert len(document.text.split()) < 2000


def test_the_local_corrections_can_be_coded_from_the_document_alone(study):
    document = written(study, "local")
    for line in (
        "v = ln(Vs30 / 500)\nx = (0.3 P1, …, 0.3 P39, 0.2 v, 0.1 v Q1, …, 0.1 v Q23)",
        "F = exp(0.15 h (g · Q) + u ln λ)\nE = max(√(h V + h (1 − h) (a · x)²), E0 + 0.056 max(M − 7, 0))",
        "usual: σ ← σ / √(0.85 + 0.15 W²)\nwide: σ ← W σ / √(0.85 + 0.15 W²)",
    ):
        assert line in document.text
    cases = scenarios(document)
    p, q, v = basis(document, "P", cases), basis(document, "Q", cases), np.log(cases.vs30.to_numpy() / 500)
    x = np.vstack([0.3 * p, 0.2 * v, 0.1 * v * q])
    assert max(document.numbers("constants", imt)["ρ"] for imt in IMTS) > 1
    for imt in IMTS:
        s, constants = np.array([*vectors(document, "S", imt).values()]), document.numbers("constants", imt)
        variance = np.sum(x * (s @ x), axis=0)
        u = np.sqrt(np.maximum(1 - variance / np.sum(x * x, axis=0), 0))
        w, whole, rows = constants["ρ"] ** u, 0, document.table("Scenario A: medians").index
        for model, name in document.table("The models, as OpenQuake")["In OpenQuake"].items():
            a, g = (vectors(document, own, imt)[model] for own in "ag")
            h, (mu, sigma) = document.numbers("h, the share", imt)[model], engine(name, cases, imt)
            mu, sigma = mu + h * (a @ x), sigma * np.exp(0.15 * h * (g @ q) + u * np.log(constants["λ"]))
            least = constants["E0"] + 0.056 * np.maximum(cases.mag.to_numpy() - 7, 0)
            e = np.maximum(np.sqrt(h * variance + h * (1 - h) * (a @ x) ** 2), least)
            for level, z in document.numbers("Epistemic: z", imt).items():
                for scatter, factor in (("usual", 1), ("wide", w)):
                    ours = np.array([mu + z * e, sigma * factor / np.sqrt(0.85 + 0.15 * w**2)])
                    way = {"Median model": model, "Epistemic": level, "Scatter": scatter}
                    whole += ours * np.prod([document.numbers(f"{k}: weights", imt)[it] for k, it in way.items()])
                    if (row := f"{model}; {level}; {scatter}".replace("; central", "").replace("; usual", "")) in rows:
                        np.testing.assert_allclose(ours, checks(document, row, imt), atol=0.001)
        np.testing.assert_allclose(whole, checks(document, "Whole tree", imt), atol=0.001)


def test_a_calibration_and_added_nodes_can_be_coded_from_the_printed_numbers(nodes):
    document = written(nodes, "stacking")
    cases, rows, seen = scenarios(document), document.table("Scenario A: medians").index, 0
    assert "SA(1.0)" in document.text and "Appendix" not in document.text and "this site only" in document.text
    for imt in IMTS:
        for row in rows.drop("Whole tree"):
            model, _, other = row.partition("; ")
            if np.isnan(printed := checks(document, row, imt)).any():
                continue
            level, factor, branch = (
                other if other in (own := document.numbers(f"{node}: weights", imt)) else own.idxmax()
                for node in ("Epistemic", "Factors", "Sigma")
            )
            e0, e1, e2 = (document.numbers("e0, e1 and e2", imt, Term=f"e{at}")[level] for at in range(3))
            mu = engine(MODELS[model], cases, imt)[0] + document.numbers("Median model: b", imt)[model]
            mu += e0 + e1 * np.maximum(cases.mag - 7, 0) + e2 * cases.rake.between(-150, -30)
            mu += document.numbers("Factors: b", imt)[factor]
            mags = np.arange(4.5, 6.6, 0.25)
            tau, phi = (
                np.interp(
                    cases.mag,
                    mags,
                    [document.numbers("tau and phi", imt, Term=f"{s} at Mw {m:g}")[branch] for m in mags],
                )
                for s in "τφ"
            )
            np.testing.assert_allclose([mu, np.hypot(tau, phi)], printed, atol=0.001)
            seen += 1
    assert seen >= 12


def test_the_cells_can_be_coded_from_the_printed_terms(study):
    document = written(study.replace(imts=["PGA"], map={"samples": 100, "across": 3, "epistemic": 0.2}), "map")
    cases, rows = scenarios(document), document.file("hazard_input_common_form.csv")
    coefficients = rows[rows.pop("imt") == "PGA"].set_index("model").T
    assert len(coefficients.columns) > 2
    for at, case in enumerate(cases.itertuples()):
        names = {"M": case.mag, "Rjb": case.rjb, "Vs30": case.vs30, "rake": np.radians(case.rake)}
        terms = {}
        for name, term in document.table("terms of the common form").Term.items():
            code = term.translate(str.maketrans({"−": "-", "²": "**2", "√": "sqrt"})).replace(", else", " else")
            terms[name] = eval(
                code.replace(") ln", ") * ln").replace(") min", ") * min"),
                {"ln": np.log, "sqrt": np.sqrt, "sin": np.sin},
                names,
            )
        for cell, own in coefficients.items():
            ours = (pd.Series(terms) * own).sum(), np.hypot(own.tau, own.phi)
            np.testing.assert_allclose(ours, checks(document, cell, "PGA")[:, at], atol=0.001)


def test_fitted_models_are_given_as_a_trend_or_as_tables(study):
    fitted = (
        study.replace(imts=["PGA"]).with_fitted("Ours", "M2").with_fitted("Bent", "correction", gmpe="BooreEtAl2014")
    )
    document = written(fitted, "equal")
    cases = scenarios(document)
    table = document.file("hazard_input_tables.csv").set_index(["model", "imt", "mag", "rjb"])
    ours = table.loc[[("Ours", "PGA", own.mag, own.rjb) for own in cases.itertuples()]]
    np.testing.assert_allclose(ours[["ln_median", "sigma"]].T, checks(document, "Ours", "PGA"), atol=0.001)
    c = {own: document.numbers("trend's", "PGA", Term=own)["Bent"] for own in ("c0", "cM", "cR", "cV", "s")}
    m, r, v = map(float, re.findall(r"− ([\d.]+)\)", re.search(r"μ ← μ \+ c0.*", document.text)[0]))
    mu = engine("BooreEtAl2014", cases, "PGA")[0] + c["c0"] + c["cM"] * (cases.mag - m)
    mu += c["cR"] * (np.log(np.hypot(cases.rjb, 5)) - r) + c["cV"] * (np.log(cases.vs30) - v)
    np.testing.assert_allclose([mu, [c["s"]] * 3], checks(document, "Bent", "PGA"), atol=0.001)


def test_pruned_models_are_left_out_and_the_printed_weights_sum_to_one(study):
    weights = {"BooreEtAl2014": 1, "ChiouYoungs2014": 2, "CauzziEtAl2014": 0.01}
    document = written(study.replace(models=weights, prior_weights=weights, tree={"prune": 0.05}), "prior")
    assert "Cauzzi" not in document.text
    assert document.table("Median model: weights")["All periods"].tolist() == ["0.333333", "0.666667"]


def test_weights_that_make_no_tree_to_code_are_refused(study):
    with pytest.raises(GmwebError, match="not probabilities"):
        written(study, "linear")
    with pytest.raises(GmwebError, match="only the flatfile's records"):
        written(Study(as_bytes(with_own_gmpe(plain_table())), models=["Ours"], imts=["PGA"]), "equal")
