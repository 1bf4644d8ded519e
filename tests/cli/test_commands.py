import io
import socket
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from gmweb.cli import main
from tests.support import (
    ESM,
    FOREIGN,
    NGA,
    REFERENCE,
    as_bytes,
    assert_matches_reference,
    gzipped,
    logic_tree,
    plain_table,
)


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = {"empty.csv": "", "paper.pdf": "%PDF-1.4", "esm.csv": ESM, "no_mag.csv": NGA.replace("Earthquake Mag", "X")}
    for name, text in files.items():
        (tmp_path / name).write_bytes(text.encode())
    return lambda line: (main(line.split()), *capsys.readouterr())


def table(out):
    return pd.read_csv(io.StringIO(out))


def test_weights_as_a_real_process():
    line = "weights example --method bma,bma-mle --imts SA(1.0) --mu-bounds -0.1 0.1 --sigma-bounds 0.7 5"
    done = subprocess.run([sys.executable, "-m", "gmweb", *line.split()], capture_output=True, text=True, check=True)
    assert done.stdout.startswith("method,imt,model,weight,bias,sigma,log_evidence,n_records,n_events\n")
    for method in ("bma", "bma-mle"):
        assert_matches_reference(table(done.stdout), REFERENCE / "example_tight_bounds.csv", method)
    assert all(line.startswith(("note: ", "warning: ")) for line in done.stderr.splitlines())
    assert done.stderr.count("upper bound on the bias mu, 0.1, cuts") == 1


def test_wide_table_with_prior_weights_to_a_file(run, example):
    code, out, _ = run(
        "weights example --wide --imts 0.2,PGA --models BooreEtAl2014,CauzziEtAl2014 "
        "--prior-weights BooreEtAl2014=4,CauzziEtAl2014=1 --out w.csv"
    )
    found = pd.read_csv("w.csv").set_index("model")
    assert (code, out, list(found)) == (0, "", ["method", "PGA", "SA(0.2)"])
    equal = example.weight_table().set_index("model")["SA(0.2)"]
    assert found["SA(0.2)"].iloc[0] / found["SA(0.2)"].iloc[1] == pytest.approx(
        4 * equal.BooreEtAl2014 / equal.CauzziEtAl2014
    )


def test_inspect_lists_every_record_or_the_selected_ones(run):
    assert len(table(run("inspect esm.csv")[1])) == 5
    code, out, err = run("inspect esm.csv --select mag=5: --select rjb=:16 --select mechanism=TF,SS --imts 0.5")
    assert (code, table(out).station_id.tolist(), table(out).columns[-1]) == (0, ["AA.ÅRE"], "SA(0.5)")
    assert "(Rjb up to 16 km): 1 record removed" in err
    assert (
        table(run("inspect example --preset bertin --select mag=7:")[1])
        .agg({"mag": "min", "vs30": "min"})
        .ge([7, 300])
        .all()
    )


def test_what_inspect_prints_reads_back_to_the_same_weights(run):
    run("inspect example --out again.csv")
    first, again = (table(run(f"weights {name} --imts 0.2,2")[1]) for name in ("example", "again.csv"))
    pd.testing.assert_frame_equal(first, again, rtol=1e-6)


def test_mapped_columns_and_units(run, tmp_path):
    original = plain_table()
    (tmp_path / "own.csv").write_bytes(as_bytes(original.rename(columns={"mag": "Size", "PGA": "Peak"})))
    found = table(run("inspect own.csv --column mag=Size --column PGA=Peak --units %g")[1])
    np.testing.assert_allclose(found[["mag", "PGA"]], original[["mag", "PGA"]] * [1, 0.01])


def test_map(run):
    code, out, _ = run("map --imts 1 --models BooreEtAl2014,CauzziEtAl2014,ChiouYoungs2014")
    assert (code, list(table(out))) == (0, ["name", "kind", "x", "y", "stress"])
    assert table(out).kind.tolist() == ["candidate"] * 3 + ["reference"] * 7


def test_map_with_samples_and_its_weights(run):
    flags = "--imts 1 --models BooreEtAl2014,CauzziEtAl2014,ChiouYoungs2014 --samples 150"
    assert table(run(f"map {flags}")[1]).kind.tolist() == ["candidate"] * 3 + ["reference"] * 7 + ["sample"] * 150
    flags += " --map across=3 --data-set Near rjb=:50 weight=2 --data-set Other flatfile=example"
    cells = table(run(f"map {flags} --table cells")[1])
    assert (len(cells), cells.columns[-2]) == (9, "Likelihood, Other")
    assert table(run(f"weights example {flags} --method map")[1]).weight.tolist() == cells.weight.tolist()
    assert table(run("backbone --imts 1 --backbone factors=1,2 --backbone weights=1,1")[1]).factor.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("weights empty.csv", "empty"),
        ("weights paper.pdf", "PDF"),
        ("weights no_mag.csv", "no magnitude column"),
        ("weights absent.csv", "No such file"),
        ("map . --imts 1", "Cannot open"),
        ("weights example --select mag=7.3:7.31", "too few"),
        ("weights example --models BoorEtAl2014", "Did you mean BooreEtAl2014"),
        ("weights example --mu-bounds 1 -1", "reversed"),
        ("weights example --method best", "bma, bma-mle"),
        ("weights example --select mag=5", "not a range"),
        ("weights example --select mag", "has no '='"),
        ("weights example --select mag=5: --select mag=:6", "twice"),
        ("weights example --sigma-bounds a b", "invalid float"),
        ("weights example --model BooreEtAl2014", "unrecognized"),
        ("weights", "FILE"),
        ("map", "exactly one"),
        ("map --imts 1,2", "exactly one"),
        ("inspect example --out nowhere/a.csv", "Cannot write"),
        ("inspect esm.csv --out ./esm.csv", "the flatfile itself"),
        ("--port 70000", "1 to 65535"),
    ],
)
def test_a_mistake_exits_2_with_one_message(run, line, message):
    code, out, err = run(line)
    assert (code, out, len(err.splitlines())) == (2, "", 1)
    assert message in err


def test_a_port_in_use(run):
    with socket.create_server(("localhost", 0)) as taken:
        code, _, err = run(f"serve --port {taken.getsockname()[1]}")
    assert code == 2
    assert "Cannot listen" in err


def test_the_tables_of_analysis_equal_pythons(run, example):
    study = example.replace(
        models=["BooreEtAl2014", 'AbrahamsonEtAl2014(region="JPN", sigma_mu_epsilon=1)'], imts=[0.3]
    )
    flags = "--models BooreEtAl2014,AbrahamsonEtAl2014(region=JPN,sigma_mu_epsilon=1) --imts 0.3"
    for line, expected in {
        "residuals example --split published": study.residual_terms("published"),
        "residuals example --table variability": study.variability(),
        "residuals example --table trends": study.trends(),
        "rank example": study.ranking(),
        "trellis --along magnitude --rjb 5 --hanging-wall --input dip=45 --mechanism TF": study.trellis(
            "magnitude", rjb=5, hanging_wall=True, inputs={"dip": 45}, mechanism="TF"
        ),
        "models --search boore --years 2010: --runs": study.catalogue("boore", years=(2010, None), runs=True),
    }.items():
        code, out, _ = run(f"{line} {flags}")
        assert code == 0 and len(expected), line
        np.testing.assert_allclose(
            table(out)[numbers := list(expected.select_dtypes("number"))], expected[numbers].astype(float), rtol=1e-9
        )


def test_joining_rules_exclusions_and_a_logic_tree(run, tmp_path):
    records = plain_table()
    (tmp_path / "a.csv").write_bytes(as_bytes(records[:30]))
    (tmp_path / "b.gz").write_bytes(gzipped(as_bytes(records[30:].drop(columns=["rake", "vs30"]))))
    (tmp_path / "out.csv").write_text("kind,id,reason\nstation,S1,tilted\n")
    (tmp_path / "tree.xml").write_bytes(logic_tree({"A": [("BooreEtAl2014", 1, {}), ("CauzziEtAl2014", 0, {})]}))
    line = "weights a.csv --join b.gz --imts PGA --models-from tree.xml --exclusions out.csv --exclude record 1 clipped"
    assert table(run(line)[1]).n_records.tolist() == [28, 28]
    code, out, err = run(f"{line} --rule unknown_mechanism=SS --fill vs30=500")
    assert (code, table(out).n_records.tolist(), table(out).weight.tolist()) == (0, [58, 58], [1, 0])
    assert "Excluded station S1: tilted" in err and "vs30 was filled for 30 records: your value, 500" in err
    assert run(f"{line} --out out.csv")[0] == 2


def test_an_unknown_file_gets_flags_that_read_it(run, tmp_path):
    (tmp_path / "mine.csv").write_bytes(as_bytes(plain_table().rename(columns=FOREIGN)))
    code, _, err = run("inspect mine.csv")
    assert code == 2
    code, out, _ = run(f"inspect mine.csv --units g {err.split('to check: ')[1]}".replace("'", ""))
    np.testing.assert_allclose(table(out)[["mag", "repi", "SA(0.1)"]], plain_table()[["mag", "repi", "SA(0.1)"]])


def test_a_mapping_is_saved_and_used_again(run, tmp_path):
    (tmp_path / "mine.csv").write_bytes(as_bytes(plain_table().rename(columns=FOREIGN)))
    first = run("inspect mine.csv --column repi=Distance --column PGA=Amax --units g --save-mapping mine.map")[1]
    assert run("inspect mine.csv --mapping mine.map")[:2] == (0, first)
    other = table(run("inspect mine.csv --mapping mine.map --units %g --column repi(m)=Distance")[1])
    np.testing.assert_allclose(other[["PGA", "repi"]], table(first)[["PGA", "repi"]] / [100, 1000])


def test_check_works_where_the_gmpes_cannot_and_the_template_overwrites_nothing(run):
    code, out, err = run("check esm.csv")
    assert (code, out.split()[0]) == (0, "check,kind,id,n_records,detail")
    assert "Amplitudes were not checked" in err
    assert set(table(run("check example")[1]).check) == {"Outlier", "Late trigger"}
    assert run("template")[1].startswith("record_id,event_id")
    assert run("template --out esm.csv")[0] == 2


def test_validate_and_trust(run):
    flags = "example --models BooreEtAl2014,CauzziEtAl2014 --imts 0.2,1"
    code, out, err = run(f"validate {flags}")
    assert (code, out.startswith("method,imt,log_score,log_score_se,crps,rmse,coverage_95,coverage_997,")) == (0, True)
    assert {"stacking", "BooreEtAl2014", "BooreEtAl2014 (calibrated)"} < set(table(out).method)
    assert err.splitlines()[-1].startswith("note: Use ") and "the near records" in err.splitlines()[-1]
    assert table(run(f"validate {flags} --method llh,bma")[1]).method.tolist() == ["llh", "llh", "bma", "bma"]
    for line, column in {
        "validate --table overall --method stacking --gmpes": "difference_se",
        "validate --table press": "press",
        "validate --table random-split": "coverage_95",
        "trust --method stacking --across-periods common": "upper_90",
        "trust --table earthquakes": "shift",
        "trust --table bounds": "shift",
        "trust --table posterior --method mixture-mcmc --prior-strength 10": "rhat",
    }.items():
        command, *rest = line.split()
        assert table(run(f"{command} {flags} {' '.join(rest)}")[1])[column].notna().any(), line


def test_a_method_with_too_few_earthquakes_says_so_and_the_others_run(run, tmp_path):
    (tmp_path / "two.csv").write_bytes(as_bytes(plain_table(40, 2)))
    code, out, err = run("validate two.csv --method bma,stacking --imts PGA")
    assert (code, table(out).method.tolist()) == (0, ["bma"])
    assert "stacking could not be scored at PGA. With a fold held out: There are too few earthquakes" in err
    code, out, err = run("weights two.csv --method stacking-tails,equal --imts PGA")
    assert (code, set(table(out).method), table(out).bias.isna().all()) == (0, {"equal"}, True)
    assert "stacking-tails did not run" in err
    assert run("validate two.csv --method stacking --imts PGA")[0] == 2
