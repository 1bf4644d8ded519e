"""From the names of GMPEs to their residuals, and to their predictions for scenarios."""

from gmweb.study.gmpes.browsing import Range, make_grid, search, tree_arguments, trellis
from gmweb.study.gmpes.choosing import Question, Suggestion, questions, set_table, suggestions
from gmweb.study.gmpes.chosen import Gmpes
from gmweb.study.gmpes.library import Library
from gmweb.study.gmpes.overlays import nearby_records, nearness, tree_curves, with_study_inputs
from gmweb.study.gmpes.plan import coverage_notes

__all__ = [
    "Gmpes",
    "Library",
    "Question",
    "Range",
    "Suggestion",
    "coverage_notes",
    "make_grid",
    "nearby_records",
    "nearness",
    "questions",
    "search",
    "set_table",
    "suggestions",
    "tree_arguments",
    "tree_curves",
    "trellis",
    "with_study_inputs",
]
