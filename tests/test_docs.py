"""The documents' examples run, and their links lead somewhere."""

import re
import shlex

import pytest

from gmweb.cli import main
from gmweb.ui.routes import PAGES
from tests.support import ROOT

DOCUMENTS = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLES = [
    found for path in DOCUMENTS for found in re.findall(r"```(python|sh)\n(.*?)```", path.read_text("utf-8"), re.S)
]


@pytest.mark.parametrize(("language", "code"), EXAMPLES, ids=[language for language, _ in EXAMPLES])
def test_examples_run(language, code, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "docs").symlink_to(ROOT / "docs")
    if language == "python":
        exec(code, {})
    else:
        assert {main(shlex.split(line)[1:]) for line in code.splitlines()} == {0}
    written = "".join(path.read_text(errors="ignore") for path in tmp_path.iterdir() if path.is_file())
    assert ("at_least" if "gmweb intensity" in code else "BooreEtAl2014") in capsys.readouterr().out + written


@pytest.mark.parametrize("path", DOCUMENTS, ids=lambda path: path.name)
def test_links(path):
    for name, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", path.read_text("utf-8")):
        target = path.parent / (name or path.name)
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", own).lower().replace(" ", "-") for own in headings], name


def test_displayed_formulas_are_fenced():
    """The app cannot draw a formula of several lines unless each $$ has a line of its own."""
    lines = [line for path in DOCUMENTS for line in path.read_text("utf-8").splitlines() if "$$" in line]
    assert set(lines) == {"$$"}


def test_each_page_is_listed_once_in_the_readme_and_help_leads_to_one():
    table = (ROOT / "README.md").read_text("utf-8").partition("## Documentation")[2]
    listed = re.findall(r"\(docs/([\w-]+)\.md\)", table)
    assert sorted(listed) == sorted(path.stem for path in DOCUMENTS[1:])
    assert {page.topic for page in PAGES.values()} <= set(listed)
