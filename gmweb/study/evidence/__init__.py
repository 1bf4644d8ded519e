"""What the records say: of the GMPEs as published, of each source's skill, and of how far weights can be trusted."""

from gmweb.study.evidence.near import PICTURE, hazard_shares, mean_residuals
from gmweb.study.evidence.predictions import coverage, forecasts, held_out_records
from gmweb.study.evidence.residuals import (
    Analysis,
    analyses,
    ranking_notes,
    ranking_table,
    split_notes,
    terms_by_id,
    terms_table,
    trends_table,
    variability_table,
)
from gmweb.study.evidence.trust import bound_sensitivity, corrections, influence, influence_notes, intervals, posterior
from gmweb.study.evidence.validation import OPTIMISTIC, both_boards, held_out, near_board, press_table, scoreboard

__all__ = [
    "OPTIMISTIC", "PICTURE", "Analysis", "analyses", "both_boards", "bound_sensitivity", "corrections", "coverage",
    "forecasts", "hazard_shares", "held_out", "held_out_records", "influence", "influence_notes", "intervals",
    "mean_residuals", "near_board", "posterior", "press_table", "ranking_notes", "ranking_table", "scoreboard",
    "split_notes", "terms_by_id", "terms_table", "trends_table", "variability_table",
]  # fmt: skip
