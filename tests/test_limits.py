"""Each stated limit refuses what passes it, and the manual states the same ones."""

import io
import itertools
import json
import re
import zipfile

import pandas as pd
import pytest

from benchmarks.national_trees import published_trees
from gmweb import GmwebError, Study, cache
from gmweb.flatfile.files import decoding, delimited
from gmweb.flatfile.reader import Reading, read_flatfile
from gmweb.flatfile.rules import Rules
from gmweb.models.logic_tree import ImportedTree
from gmweb.models.nrml import parse_xml
from gmweb.models.tables import GmpeFile
from gmweb.options import limits
from gmweb.study import decisions_of, file, to_store, wings_of
from gmweb.study.source import Source
from tests.support import ROOT, as_bytes, logic_tree, plain_table, zipped

GMPE, RECORDS = "BooreEtAl2014", as_bytes(plain_table(12))
FACTOR = {"branch": "a", "weight": 1, "imt": "PGA", "factor": 1}
EVERY = {name: own for name, own in vars(limits).items() if isinstance(own, limits.Limit)}


def study(flatfile=RECORDS, **settings):
    return Study(flatfile, **{"models": [GMPE], "imts": ["PGA"]} | settings)


def periods(n):
    return [round(0.1 + at / 10_000, 4) for at in range(n)]


def wide(names):
    header, row = RECORDS.splitlines()[:2]
    return b"%s,%s\n%s%s\n" % (header, ",".join(names).encode(), row, b",0.1" * len(names))


def tree(regions):
    return ImportedTree.of(GmpeFile("tree.xml", logic_tree(regions)), "0").in_work.weights()


def saved(change=lambda text: text, more=()):
    study().save(out := io.BytesIO())
    with zipfile.ZipFile(out) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    return zipped(files | {"study.json": change(files["study.json"])} | dict.fromkeys(more, b""))


class Huge(bytes):
    """As long as it says, without the memory."""

    def __len__(self):
        return int(self)


# How to give n of each. What the tests of its own subject try is in ELSEWHERE.
GIVE = {
    "ARCHIVE_MEMBERS": lambda n: study(zipped({"a.csv": RECORDS} | {f"{at}.png": b"" for at in range(n - 1)})),
    "COLUMNS": lambda n: study(wide([f"c{at}" for at in range(n - 10)])),
    "FILE_PERIODS": lambda n: study(wide([f"SA({own + 2:.4f})" for own in periods(n - 3)])),
    "JOINED": lambda n: study([RECORDS] * n),
    "JOINED_SIZE": lambda n: study([Source("a.csv", Huge(b"%d" % (n // 5 + 1)))] * 5),
    "TABLE_ROWS": lambda n: study(exclude=b"kind,id,reason\n" + b"station,S1,dam\n" * n),
    "SELECTION_PARTS": lambda n: study(select={f"c{at}": (0, 1) for at in range(n)}),
    "SELECTED_VALUES": lambda n: study(select={"station_id": ["S1"] * n}),
    "CORNERS": lambda n: study(select={"area": [(at / n, (at / n) ** 2) for at in range(n)]}),
    "EXCLUSIONS": lambda n: study(exclude=itertools.repeat(("station", "S1", "dam"), n)),
    "MERGES": lambda n: study(merge=[(f"E{at + 1}", "E0") for at in range(n)]),
    "PERIODS": lambda n: study(imts=periods(n)),
    "GMPES": lambda n: study(models=[f"{GMPE}(sof={at})" for at in range(n)]),
    "PREDICTIONS": lambda n: study(
        as_bytes(plain_table(n // 500_000 + 1)), models=[f"G{at}" for at in range(1000)], imts=periods(500)
    ),
    "SPEC_LETTERS": lambda n: study(models=["G" * n]),
    "SPEC_NESTING": lambda n: study(models=[f"G(a={'[' * (n - 1)}1{']' * (n - 1)})"]),
    "GMPE_FILES": lambda n: study(gmpe_files={f"{at}.txt": b"1" for at in range(n)}),
    "FITTED": lambda n: study(fitted={f"Fit{at}": {"kind": "M2"} for at in range(n)}),
    "NUMBERS": lambda n: study(tree={"periods": periods(n)}),
    "TRELLIS": lambda n: study().trellis(mag=6, rjb=[1 + at / n for at in range(n)]),
    "TREE_FILE": lambda n: study().with_logic_tree(b" " * n),
    "TREE_REGIONS": lambda n: tree({str(at): [(GMPE, 1, {})] for at in range(n)}),
    "TREE_BRANCHES": lambda n: tree({"0": [(GMPE, 1 / n, {})] * n}),
    "TREE_PERIODS": lambda n: tree({"0": [(GMPE, 1, {f"SA({own})": 1 for own in periods(n)})]}),
    "XML_NESTING": lambda n: parse_xml(b"<a>" * n + b"</a>" * n, "file", ""),
    "FACTOR_BRANCHES": lambda n: study(factors=[FACTOR | {"branch": at} for at in range(n)]),
    "FACTOR_ROWS": lambda n: study(factors=[FACTOR | {"imt": own} for own in periods(n)]),
    "SCENARIOS": lambda n: study(scenarios=[{"mag": 6, "rjb": 10}] * n),
    "SAMPLES": lambda n: study(map={"samples": n}),
    "DATA_SETS": lambda n: study(data_sets={str(at): {} for at in range(n)}),
    "SOURCES": lambda n: study(sources=[{"radius": 100}] * n),
    "RUPTURE_ROWS": lambda n: study(ruptures=[{"mag": 6, "rjb": 10, "rate": 1}] * n),
    "SOURCE_MODEL": lambda n: study(source_model=b" " * n, site=(0, 0)),
    "INTENSITIES": lambda n: study(intensities=[{"intensity": 5, "PGA": 0.1}] * n),
    "STUDY_MEMBERS": lambda n: Study.open(saved(more=map(str, range(n - 2)))),
    "STUDY_SETTINGS": lambda n: Study.open(saved(lambda text: text.ljust(n))),
    "JSON_NESTING": lambda n: Study.open(
        saved(lambda text: b'{"a": %s%s, %s' % (b"[" * (n - 1), b"]" * (n - 1), text[1:]))
    ),
}
ELSEWHERE = {"FILE", "UNPACKED", "ARCHIVE_LAYERS", "RECORDS", "GMPE_TABLE", "RUPTURES", "FAULT_RUPTURES"}
# At the limit these are slow, or their stand-ins are no real input.
ONLY_OVER = {"COLUMNS", "JOINED", "JOINED_SIZE", "TABLE_ROWS", "EXCLUSIONS", "MERGES", "PREDICTIONS", "TREE_FILE"}
ONLY_OVER |= {"SOURCE_MODEL", "STUDY_SETTINGS", "INTENSITIES", "RUPTURE_ROWS"}


def test_the_manual_states_the_limits_of_the_code():
    rows = re.findall(r"^\|[^|]*\| (.+) \| (\d.*) \|$", (ROOT / "docs/limits.md").read_text("utf-8"), re.M)
    assert rows == [(own.what[0].upper() + own.what[1:], str(own)) for own in EVERY.values()]
    assert GIVE.keys() | ELSEWHERE == EVERY.keys()


@pytest.mark.parametrize("name", GIVE)
def test_one_more_than_the_limit_is_refused(name):
    if name not in ONLY_OVER:
        GIVE[name](EVERY[name].most)
    with pytest.raises(GmwebError, match=rf"\b{str(EVERY[name]).replace(',', ',?')}\b"):
        GIVE[name](EVERY[name].most + 1)


@pytest.mark.parametrize("name", ["SPEC_NESTING", "XML_NESTING", "JSON_NESTING"])
@pytest.mark.parametrize("depth", [900, 9000])
def test_nesting_too_deep_for_python_is_refused_alike(name, depth):
    with pytest.raises(GmwebError, match="levels of nesting"):
        GIVE[name](depth)


@pytest.mark.parametrize("name", ["imts", "models", "exclude", "merge", "gmpe_files"])
def test_a_list_with_no_end_is_refused(name):
    item = {"imts": 1, "models": GMPE, "exclude": ("station", "S1", "dam"), "merge": ("E1", "E0")}.get(name, b"")
    with pytest.raises(GmwebError, match="than the limit"):
        study(**{name: itertools.repeat(item)})


NESTED = f"ModifiableGMPE(gmpe={{{GMPE}={{}}}}, set_scale_median_scalar={{scaling_factor=2}})"
# For each limit that the first release lacked, a study of which it has three or more.
STORED = {
    "ARCHIVE_MEMBERS": {"flatfile": zipped({"a.csv": RECORDS, "1.png": b"", "2.png": b""})},
    "COLUMNS": {"select": {"PGA": (0, None)}},
    "FILE_PERIODS": {},
    "JOINED": {"flatfile": [RECORDS] * 3},
    "JOINED_SIZE": {"flatfile": [RECORDS] * 2},
    "EXCLUSIONS": {"exclude": [("record", str(at), "noisy") for at in (1, 2, 3)]},
    "PERIODS": {"imts": ["PGA", 0.2, 1]},
    "GMPES": {"models": [GMPE, "BindiEtAl2011", "AkkarEtAlRjb2014"]},
    "PREDICTIONS": {},
    "SPEC_LETTERS": {
        "flatfile": as_bytes(plain_table(24)),
        "fitted": {"Ours": {"kind": "correction", "gmpe": GMPE}},
        "models": ["Ours"],
    },
    "SPEC_NESTING": {"models": [NESTED]},
    "GMPE_FILES": {"gmpe_files": {f"{at}.txt": b"%d" % at for at in range(3)}},
    "FITTED": {"fitted": {f"Fit{at}": {"kind": "M2"} for at in range(3)}},
    "NUMBERS": {"tree": {"periods": periods(3)}},
    "STUDY_MEMBERS": {"gmpe_files": {"a.txt": b"1"}},
    "STUDY_SETTINGS": {},
}


def as_released(data):
    """Without what the first release did not write."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    content = json.loads(files["study.json"])
    del content["corrections"], content["within_limits"]
    for own in content["flatfiles"]:
        del own["by_meaning"]
    return zipped(files | {"study.json": json.dumps(content)})


def stored(own):
    return file.to_bytes(to_store(own, decisions_of(own)))


@pytest.mark.parametrize("name", STORED)
def test_what_the_release_stored_above_a_limit_opens_runs_changes_and_is_saved_again(monkeypatch, name):
    before = Study.open(data := stored(study(**STORED[name])))
    expected, old = before.weights(), as_released(data)
    monkeypatch.setattr(cache, "CACHE", cache.Cache(2**26))
    monkeypatch.setitem(vars(EVERY[name]), "most", 2)
    with pytest.raises(GmwebError, match="the limit"):
        Study.open(data) if name.startswith("STUDY") else study(**STORED[name])
    again = Study.open(stored(Study.open(old).replace(seed=1))).replace(seed=0)
    assert wings_of(again).settings.arguments() == wings_of(before).settings.arguments()
    pd.testing.assert_frame_equal(again.weights(), expected)


def test_a_stored_study_says_which_limit_it_passes_and_is_held_to_it_once_it_is_within(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("GMWEB_LIMITS", "no")
        data = stored(study(imts=periods(501)))
        with pytest.raises(GmwebError, match="50"):
            GIVE["XML_NESTING"](51)
    opened = Study.open(data)
    [note] = file.load(data).opening_notes(wings_of(opened).gmpes)
    assert "over 500 periods in a study" in note.text and len(wings_of(opened).settings.imts) == 501
    with pytest.raises(GmwebError, match="limit of 500"):
        opened.replace(imts=["PGA"]).replace(imts=periods(501))


def test_a_study_whose_settings_grow_past_their_limit_is_not_saved_so_that_it_cannot_open(monkeypatch):
    monkeypatch.setitem(vars(limits.STUDY_SETTINGS), "most", 1000)
    assert wings_of(Study.open(stored(study()))).settings.models == (GMPE,)


def test_every_limit_that_can_be_lifted_is_tried_on_a_stored_study_unless_none_holds_its_subject():
    imported = {"TABLE_ROWS", "TREE_FILE", "TREE_REGIONS", "TREE_BRANCHES", "TREE_PERIODS"}
    assert {EVERY[name] for name in (*STORED, *imported)} == limits.LIFTABLE


def test_a_source_model_that_is_too_large_is_not_sent_to_a_command_that_refuses_it_too():
    with pytest.raises(GmwebError, match=r"\(gmweb logic-tree\)") as caught:
        GIVE["SOURCE_MODEL"](limits.SOURCE_MODEL.most + 1)
    assert "gmweb job" not in str(caught.value)


@pytest.mark.parametrize(("page", "told"), [("utf-16", None), ("cp932", "cp932"), ("cp1252", None)])
def test_text_that_is_decoded_in_parts_keeps_the_letters_at_their_joins(monkeypatch, page, told):
    text = "name,mag\n" + ("Gölcük" if page == "cp1252" else "神戸と熊本") * 40 + ",7\n"
    monkeypatch.setattr(decoding, "_PART", 7)
    assert decoding.to_utf8(text.encode(page), told)[0] == text.encode()


def test_a_huge_file_is_read_as_any_other(monkeypatch):
    data = as_bytes(plain_table(400).assign(remark="one\ntwo"))
    usual = read_flatfile(data, Reading(), Rules())
    monkeypatch.setattr(delimited, "_HUGE", 100)
    huge = read_flatfile(data, Reading(), Rules())
    pd.testing.assert_frame_equal(huge.records, usual.records)
    assert all((huge.motions[imt] == own).all() for imt, own in usual.motions.items())


def test_no_published_tree_meets_a_limit():
    paths, problems = published_trees(), []
    for path in paths:
        try:
            data = path.read_bytes()
            for own in ImportedTree(GmpeFile(path.name, data), "").sets.values():
                [branch.spec() for branch in own.branches]
        except GmwebError as error:
            problems.append(str(error))
    assert len(paths) > 200
    assert [own for own in problems if "limit" in own] == []
