"""From the names of GMPEs to their residuals, and to their predictions for scenarios."""

from gmweb.study.gmpes.browsing import Range, make_grid, search, tree_arguments, trellis
from gmweb.study.gmpes.choosing import Question, Suggestion, questions, set_table, suggestions
from gmweb.study.gmpes.chosen import Gmpes
from gmweb.study.gmpes.library import Library
from gmweb.study.gmpes.plan import coverage_notes

__all__ = [
    "Gmpes",
    "Library",
    "Question",
    "Range",
    "Suggestion",
    "coverage_notes",
    "make_grid",
    "questions",
    "search",
    "set_table",
    "suggestions",
    "tree_arguments",
    "trellis",
]
