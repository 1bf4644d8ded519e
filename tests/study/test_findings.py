"""The list of findings: its grades, its mends, and how long a reason holds."""

import json
import zipfile

import numpy as np
import pytest

from gmweb import GmwebError, Study, write_logic_tree
from gmweb.cli import main
from gmweb.notes import On, Severity
from gmweb.study import wings_of
from gmweb.study.accepted import Acceptance, parse_accepted
from gmweb.study.findings import in_words
from tests.support import as_bytes, plain_table

MODELS, MOTIONS = ["BooreEtAl2014", "AkkarEtAlRjb2014"], ["PGA", "SA(0.1)", "SA(1.0)"]
REASON = "Checked against the <raw> traces"


def study_of(factors, **arguments):
    """These rows are wrong by these factors, and one earthquake has two magnitudes 0.03 apart."""
    table = plain_table()
    for row, factor in factors.items():
        table.loc[row, MOTIONS] *= factor
    table.loc[0, "mag"] += 0.03
    return Study(as_bytes(table), **{"models": MODELS, "imts": ["PGA", 1]} | arguments)


def found(study, words, source="prior"):
    return [own for own in wings_of(study).findings(source).every if words in own.text]


def mended(study, words, source="prior"):
    mend = wings_of(study).findings(source).mends(found(study, words, source)[0])[0]
    return mend, study.replace(**mend.changes)


@pytest.fixture(scope="module")
def faulty():
    return study_of({7: 100, 33: 3000})


@pytest.fixture(scope="module")
def accepted(faulty):
    return faulty.with_accepted(found(faulty, "far off")[0].id, REASON, "prior")


def test_the_gravest_come_first_and_the_notes_keep_their_words(faulty):
    table = faulty.findings("prior")
    assert (
        table.text[0].startswith("Amplitudes far off, by up to")
        and "2 records. The worst is record 34" in table.text[0]
    )
    ranks = table.severity.map({"grave": 0, "warning": 1, "minor": 2})
    assert ranks[0] == 0 and ranks.is_monotonic_increasing and table.id.is_unique
    assert found(faulty, "Two magnitudes")[0].severity is Severity.MINOR
    assert sum(own.startswith(("warning: Amplitudes far", "warning: Two mag")) for own in faulty.notes("prior")) == 2


def test_a_whole_file_in_a_wrong_unit_is_grave_and_cannot_be_excluded():
    study = study_of(dict.fromkeys(range(60), 0.01))
    (own,) = found(study, "far off")
    assert own.is_grave and wings_of(study).findings("prior").mends(own) == []


def test_excluding_mends_with_the_finding_as_the_reason(faulty):
    mend, after = mended(faulty, "far off")
    assert mend.label == "Exclude 2 records" and not found(after, "far off")
    assert sorted(after.exclusions().id) == ["34", "8"]
    assert after.exclusions().reason.str.startswith("Amplitudes far off. Against the rest").all()


def test_a_bound_is_moved_to_the_value_on_the_button():
    mend, after = mended(study_of({}, sigma_bounds=(1.5, 5), mu_bounds=(-5, 5)), "lower bound on sigma", "bma")
    assert mend.label == f"Lower it to {wings_of(after).settings.priors.bounds.sigma[0]:g}"
    assert not found(after, "bound on", "bma")


def test_a_gmpe_in_other_units_is_removed_with_its_prior_weight():
    table, names = plain_table(), ["BooreEtAl2014", "SabettaPugliese1996"]
    data = as_bytes(table.assign(PGV=table["SA(1.0)"] * 100))
    study = Study(data, models=names, imts=["PGV"], prior_weights=dict.fromkeys(names, 2))
    mend, after = mended(study, "in other units")
    assert mend.label == "Remove SabettaPugliese 1996" and not found(after, "in other units")


def test_an_accepted_grave_finding_stays_in_the_exported_tree(tmp_path):
    table = plain_table()
    study = Study(as_bytes(table.assign(PGV=table["SA(1.0)"] * 100)), models=["SabettaPugliese1996"], imts=["PGV"])
    study = study.with_accepted(found(study, "in other units")[0].id, "A trial", "prior")
    notes = write_logic_tree(study, tmp_path / "tree.xml", "prior")
    assert "Grave: OpenQuake gives the PGV" in (tmp_path / "tree.xml").read_text()
    assert any(own.endswith("Reason: A trial") for own in notes)


def test_a_reason_outlives_unrelated_changes_and_a_milder_finding(accepted):
    for changes in ({"seed": 3}, {"exclude": [("record", "50", "x")]}, {"exclude": [("record", "34", "x")]}):
        assert found(accepted.replace(**changes), "far off")[0].reason == REASON
    assert found(accepted, "far off", "bma")[0].reason == REASON
    name = found(accepted, "far off")[0].id
    assert not found(accepted.with_accepted(name, None), "far off")[0].reason


def test_a_reason_does_not_cover_another_record_or_file(faulty, accepted):
    fewer = faulty.replace(exclude=[("record", "8", "x")])
    fewer = fewer.with_accepted(found(fewer, "far off")[0].id, REASON, "prior")
    (own,) = found(fewer.replace(exclude=None), "far off")
    assert (own.reason, own.lapsed) == ("", REASON)
    assert not wings_of(accepted.replace(flatfile=as_bytes(plain_table()))).settings.accepted


def test_a_reason_holds_for_no_graver_note():
    rng = np.random.default_rng(0)
    for size in rng.uniform(1, 100, 50):
        note = On.CHECK.warn("Off.").on("topic", {"a": size, "b": 1})
        (given,) = parse_accepted(json.loads(json.dumps([Acceptance.of(note, "Seen").arguments()])))
        assert given.covers(note.on("topic", {"a": size * rng.uniform(0.1, 1.15)}))
        assert not given.covers(note.on("topic", {"a": size * rng.uniform(1.25, 9)}))
        assert not any(map(given.covers, [note.graded(Severity.GRAVE), note.on("other"), note.on("topic", {"c": 0.1})]))


def test_a_note_with_no_topic_goes_by_its_words_and_counts():
    text = "Only {} earthquakes are above Mw {}.".format
    given = Acceptance.of(On.FEW.warn(text(20, 6)), "Seen")
    cases = {(20, 6): True, (19, 6): True, (10, 6): False, (40, 6): False, (20, 7): False}
    assert {own: given.covers(On.FEW.warn(text(*own))) for own in cases} == cases


def test_bad_acceptances_are_refused(faulty):
    with pytest.raises(GmwebError, match="Give a reason"):
        faulty.with_accepted(found(faulty, "far off")[0].id, " ", "prior")
    with pytest.raises(GmwebError, match="no finding 'x'"):
        faulty.with_accepted("x", "Why not", "prior")
    for given in ("text", [1], [{"id": "x"}], 3):
        with pytest.raises(GmwebError, match="cannot be read"):
            faulty.replace(accepted=given)


def test_reasons_are_saved_and_reach_the_report_and_the_notes_of_a_run(accepted, tmp_path, capsys):
    accepted.save(path := tmp_path / "study.gmweb", "prior")
    with zipfile.ZipFile(path) as archive:
        (manifest,) = (name for name in archive.namelist() if name.endswith(".json"))
        assert json.loads(archive.read(manifest))["version"] == 1
    assert found(Study.open(path), "far off")[0].reason == REASON
    assert main(["run", str(path), "--out", str(tmp_path / "out")]) == 0
    assert f"Reason: {REASON}" in capsys.readouterr().err
    assert "Checked against the &lt;raw&gt; traces" in (tmp_path / "out/report.html").read_text()


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("Grave: The tree of bma-mle fails.", "The tree of 'Averaging at the best fit' fails."),
        (
            "Under bma, the map has equal prior weights.",
            "Under 'Bayesian model averaging', the map has equal prior weights.",
        ),
        ("3 records with no z1pt0, in column 'z1pt0'.", "3 records with no Z1.0, in column 'z1pt0'."),
        ("Rules: magnitude = mw-first.", "Rules: ESM magnitude (Mw, else EMEC_Mw)."),
    ],
)
def test_texts_have_no_identifiers(text, shown):
    assert in_words(On.RESULT.note(text)) == shown
