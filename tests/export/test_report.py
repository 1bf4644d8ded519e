import re

import numpy as np
import pandas as pd
import pytest

from gmweb import Study
from gmweb.export.documents.blocks import PAGE_WIDTH, tables
from gmweb.export.documents.references import references
from gmweb.export.report import report
from gmweb.imt import sa
from gmweb.models.openquake.model import load_model
from gmweb.study import wings_of
from gmweb.study.file import Decisions
from gmweb.workshop.board import Board, Voice
from tests.export.reading import Document
from tests.support import as_bytes, plain_table, with_own_gmpe

STEPS = ["Summary", "1. Data", "2. GMPEs", "3. Site", "4. Evidence", "5. Decision", "References"]
WEIGHTS = {"BooreEtAl2014": 0.73, "CauzziEtAl2014": 0.27}


@pytest.fixture(scope="module")
def study():
    return Study(as_bytes(plain_table(60, 6)), models=WEIGHTS, imts=[1], near=(5, 200))


@pytest.fixture(scope="module")
def adopted(study):
    team = {"weights": {1: WEIGHTS}, "method": "bma-mle", "name": "Final", "rationale": "The <room> agreed"}
    own = study.replace(team=team, exclude=[("station", "S9", "In a basement")], hazard={"return_periods": [475]})
    return own.with_accepted(own.findings("team").id.iloc[-1], "We looked at it", "team")


@pytest.fixture(scope="module")
def document(adopted):
    board = Board().logged(Voice("Facilitator"), "Adopted proposal 'Final'.", "2026-03-04T10:00:00+00:00")
    return Document(report(adopted, Decisions("bma", "team", workshop=board)))


def test_the_argument_follows_the_steps_and_has_only_what_the_study_used(document):
    assert document.headings[: len(STEPS)] == STEPS
    assert [own.partition(". ")[2] for own in document.headings[len(STEPS) :]] == [
        "The team's proposals and log", "Exclusions", "Accepted findings", "How the data were read and filled",
        "Settings", "Files and software",
    ]  # fmt: skip
    for kind in ("Figure", "Table"):
        numbers = [*map(int, re.findall(rf"<strong>{kind} (\d+)\.</strong> \w", document.markup))]
        assert len(numbers) > 8 and numbers == [*range(1, len(numbers) + 1)]
    assert document.text.count("In a basement") == document.text.count("We looked at it") == 1
    assert not re.findall(r"Not computed|bma|from team|@|Implements|\bnan\b|\b[a-z]+_[a-z]+\b|Yao|Kuehn", document.text)
    assert "Boore, Stewart, Seyhan and Atkinson (2014). NGA-West2 equations" in document.section("References")


def test_the_summary_has_the_studys_own_numbers(adopted, document):
    summary = document.section("Summary")
    assert "The team adopted its weights on 4 March 2026, as “Final”" in summary and "The <room> agreed" in summary
    assert "No site is set" in summary
    near = adopted.validate_near(["team"], overall=True).iloc[0]
    assert f"{near.lead:+.2f} ± {near.lead_se:.2f}" in summary and f"a bias of {near.bias:+z.2f}" in summary
    assert ("above its medians" if near.bias > 0 else "below its medians") in summary
    ours, theirs = (adopted.hazard_spectra(own)["mean"].item() for own in ("team", "prior"))
    row = document.table("beside the published GMPEs' mean").loc["475 years"]
    np.testing.assert_allclose(row[["Mean", "Published GMPEs"]].astype(float), [ours, theirs], rtol=0.005)
    assert row.Change == f"{ours / theirs - 1:+.0%}"


def test_the_change_in_hazard_is_traced_to_the_median_and_sigma(adopted, document):
    case = wings_of(adopted).yardstick.focus.scenario.records()
    engine = np.array(
        [[it.ln_median[0], it.sigma[0]] for it in (load_model(own).predict(case, [sa(1)])[0] for own in WEIGHTS)]
    )
    team = adopted.weights("team").set_index("model").loc[list(WEIGHTS)]
    ratio = np.exp(team.weight @ (engine[:, 0] + team.bias) - engine[:, 0].mean())
    sigmas = np.sqrt([team.weight @ team.sigma**2, np.mean(engine[:, 1] ** 2)])
    np.testing.assert_allclose(document.numbers("Where that change comes from", 1), [ratio, *sigmas], atol=0.0051)
    words = f"the median by {ratio - 1:+z.0%}, and has a sigma of {sigmas[0]:.2f} against their {sigmas[1]:.2f}"
    assert words in document.section("Summary")


def test_sammons_map_has_the_weights_of_the_reported_tree(document):
    [drawn] = [own for own in document.markup.split("<figure>") if "The stress is" in own]
    assert "Boore+ 2014 (0.73)" in drawn and "Cauzzi+ 2014 (0.27)" in drawn


def test_a_grave_finding_is_in_the_summary_until_it_is_accepted():
    table = plain_table(60, 6)
    study = Study(as_bytes(table.assign(PGA=table.PGA / 5)), models=["BooreEtAl2014"], imts=["PGA"], near=(5, 200))
    grave = study.findings("prior").query("severity == 'grave'")
    summary = Document(report(study, Decisions("prior"))).section("Summary")
    assert "Grave, and still open" in summary and grave.text.iloc[0][:80] in summary
    for name in grave.id:
        study = study.with_accepted(name, "A soft region", "prior")
    document = Document(report(study, Decisions("prior")))
    assert "No grave finding is open" in document.section("Summary") and "Sammon" not in document.text


def test_a_part_that_cannot_be_computed_says_why_and_the_rest_goes_on():
    study = Study(as_bytes(with_own_gmpe(plain_table())), models=["Ours", "BooreEtAl2014"], imts=["PGA"])
    document = Document(report(study, Decisions("equal")))
    assert re.search("Not computed. Ours predicts only the flatfile's records", document.section("Decision"))
    assert document.headings[: len(STEPS)] == STEPS
    assert document.numbers("The weights.", "PGA").to_dict() == {"Ours": 0.5, "Boore et al. (2014)": 0.5}


@pytest.mark.parametrize(("source", "words"), [("linear", "make no logic tree"), ("backbone", "times these factors")])
def test_other_sources_have_a_whole_report(study, source, words):
    document = Document(report(study, Decisions().using(source)))
    assert words in document.text and "Not computed" not in document.text


def test_a_wide_table_is_cut_to_the_page_and_loses_nothing():
    values = pd.DataFrame(np.random.default_rng(0).normal(size=(20, 20))).add_prefix("SA(1.").add_suffix("5)")
    parts = tables(values.rename(index="Berge-Thierry et al. (2003), no. {}".format).reset_index(), "Wide.")
    assert [own.caption for own in parts] == ["Wide.", ""] and all(
        200 + 40 * (len(own.header) - 1) < PAGE_WIDTH for own in parts
    )
    np.testing.assert_allclose(np.hstack([np.array(own.rows)[:, 1:].astype(float) for own in parts]), values, atol=5e-4)


def test_a_long_table_keeps_every_row_unless_it_has_a_limit():
    weights = pd.DataFrame({"Branch": range(1000), "PGA": 0.001})
    [whole], [cut] = tables(weights, "Weights."), tables(weights, "Weights.", most_rows=300)
    assert (len(whole.rows), len(cut.rows)) == (1000, 300) and "first 300 of 1,000" in cut.caption


def test_a_gmpe_with_no_listed_paper_gets_a_clean_reference():
    names = ["CampbellBozorgnia2008", "BooreEtAl2014LowQ", "BooreEtAl2014", "ParkerEtAl2020SInter"]
    boore, campbell, parker = (own.text for own in references([], map(load_model, names)).blocks)
    assert boore.endswith("Earthquake Spectra 30(3), 1057–1085.")
    assert campbell.startswith("Campbell and Bozorgnia (2008).") and "“NGA Ground Motion Model for the" in campbell
    assert parker == "Parker et al. (2020). As implemented in the OpenQuake engine."
