"""The first page: the tree, why it was chosen, how it predicts, what it does to the hazard, and what is still open."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from functools import partial
from textwrap import shorten

import numpy as np
import pandas as pd

from gmweb.errors import GmwebError
from gmweb.export.documents.blocks import Block, Section, Text, figure, gathered, tables
from gmweb.export.documents.page import day
from gmweb.export.documents.review.subject import Subject
from gmweb.figures.tree import tree_diagram
from gmweb.figures.weights import weights_by_period
from gmweb.notes import count, listing
from gmweb.study.trees import TEAM, title_of
from gmweb.validation.near import PUBLISHED
from gmweb.validation.scoreboard import APART
from gmweb.workshop.board import ADOPTED

# What keeps the summary on one page: heights in pixels, and the most letters and items of the texts.
_HEIGHT, _GRAVE_HEIGHT, _LETTERS, _MOST_GRAVE, _MOST_RETURN_PERIODS = 370, 45, 260, 2, 3


def summary(own: Subject) -> Section:
    parts = (_tree, _why, _near, _hazard, _open)
    return Section("Summary", gathered(("", partial(part, own)) for part in parts), "summary")


def adoption(own: Subject) -> str:
    """Of a study whose team has adopted weights. The day is that in the log."""
    adopted = own.wings.settings.team
    assert adopted
    times = [it.time for it in own.decisions.workshop.log if it.what.startswith(f"{ADOPTED}'{adopted.name}'.")]
    try:
        when = f" on {day(datetime.fromisoformat(times[-1]))}"
    except (IndexError, ValueError):
        when = ""
    named = f", as “{adopted.name}”" * bool(adopted.name)
    return f"The team adopted its weights{when}{named}, on the branches of '{title_of(adopted.method)}'."


def _tree(own: Subject) -> Iterator[Block]:
    source, records, imts = own.source, own.records, list(own.source.fits)
    models = count(len(source.weight_table()), "model" if source.base.makes_branches else "GMPE")
    where = f"at {listing(imts)}" if len(imts) < 4 else f"at {len(imts)} intensity measures, {imts[0]} to {imts[-1]}"
    data = f"{count(len(records))} of {count(records.event_id.nunique(), 'earthquake')}"
    yield Text(
        f"{source.traits.summary} The tree has {models} {where}. The data at {own.imt} are {data}.", f"{source.title}."
    )
    if not source.traits.probabilities:
        yield figure(weights_by_period(source.fits, own.palette), "The weights.", most_height=_HEIGHT)
        return
    region, scenario = source.tree.region, own.decisions.scenario
    drawn = tree_diagram(region, own.imt, scenario.records(), own.palette)
    caption = f"The tree at {own.imt}. Heavier lines carry more weight."
    if region.adjustments:
        caption += f" Factors and sigmas are those of the leading model, for {scenario}."
    height = _HEIGHT - _GRAVE_HEIGHT * min(sum(it.is_grave for it in own.findings.open), _MOST_GRAVE)
    yield figure(drawn, caption, max(840, 300 + 215 * len(region.adjustments)), height)


def _why(own: Subject) -> Iterator[Block]:
    source, adopted, lead = own.source, own.wings.settings.team, "Why this tree."
    if source.name == TEAM and adopted:
        reason = f"Its reason: “{shorten(adopted.rationale, _LETTERS, placeholder=' …')}”"
        yield Text(f"{adoption(own)} {reason if adopted.rationale else 'It recorded no reason.'}", lead)
        yield Text(verdict(own), "What the records favour.")
    else:
        yield Text(verdict(own, " The study records no reason for choosing this tree instead."), lead)


def verdict(own: Subject, if_another: str = "") -> str:
    """The app's recommendation, as a statement."""
    try:
        advice = own.advice
    except GmwebError:  # the section on evidence says why
        return "The trees could not be compared on held-out earthquakes."
    which, ending = ("this tree", "") if advice.name == own.source.name else (f"'{title_of(advice.name)}'", if_another)
    if not advice.sentence.startswith("Use "):
        return advice.sentence + ending
    return f"Scores on held-out earthquakes favour {which}: {advice.sentence.partition(': ')[2]}{ending}"


def _near(own: Subject) -> Iterator[Block]:
    board, name, lead = own.near, own.source.name, "On the near records."
    near = board.near
    text = f"These are {near}: {count(near.n_records)} of {count(near.n_events, 'earthquake')}."
    if not near.is_enough or not {name, PUBLISHED} <= board.held.scores.keys():
        why = "The tree could not be scored on them." if near.is_enough else "That is too few to judge a tree."
        yield Text(f"{text} {why}", lead)
        return
    (gap, error), held = board.held.difference(name, PUBLISHED), board.held.measures(name, [*board.held.scores[name]])
    how = "better than" if gap > APART * error else "worse than" if gap < -APART * error else "within the error of"
    side = "above" if held["bias"] > 0 else "below"
    yield Text(
        f"{text} The tree's log score there is {how} that of the published GMPEs ({gap:+z.2f} ± {error:.2f}). The "
        f"records lie {abs(np.expm1(held['bias'])):.0%} {side} its medians on average "
        f"(a bias of {held['bias']:+z.2f} ± {held['bias_se']:.2f} ln units), and {held['coverage_95']:.0%} of them are "
        "inside its 95% intervals."
        + " The team had seen these records, which may flatter its weights."
        * bool(own.source.unscored),
        lead,
    )


def _hazard(own: Subject) -> Iterator[Block]:
    if not own.source.traits.probabilities:
        yield Text("These weights are not probabilities, so they make no logic tree and no hazard.", "The hazard.")
        return
    spectra, imt = own.spectra, own.imt
    text = "No site is set, so these values are for a made-up area source, and are not for design. "
    text *= not own.wings.settings.has_site
    if len(changes := spectra.change.dropna()):
        ends = " to ".join(dict.fromkeys(f"{it:+z.0f}%" for it in (changes.min(), changes.max())))
        text += f"Against the published GMPEs, the tree changes the mean design motions by {ends}."
        with suppress(GmwebError):  # the section on the hazard says why
            (median, sigma), (theirs, their_sigma) = own.typical_motions(imt).values()
            text += bool(np.isfinite(sigma + their_sigma)) * (
                f" For the earthquake typical of the hazard, at {imt}, it changes the median by "
                f"{median / theirs - 1:+z.0%}, and has a sigma of {sigma:.2f} against their {their_sigma:.2f}."
            )
    yield Text(text or "The mean hazard reaches none of the return periods.", "The hazard.")
    rows = spectra[spectra.imt == str(imt)].dropna(subset="mean").sort_values("return_period")
    if len(rows):
        rows = rows.iloc[np.unique(np.linspace(0, len(rows) - 1, _MOST_RETURN_PERIODS).round().astype(int))]
        names = {"fractile_16": "16th fractile", "fractile_84": "84th fractile", "published": "Published GMPEs"}
        table = pd.concat(
            [rows.return_period.map("{:,.0f} years".format), rows[["mean", *names]], rows.change], axis=1
        ).rename(columns=names | {"return_period": "Return period", "mean": "Mean", "change": "Change"})
        table["Change"] = table.Change.map("{:+z.0f}%".format, na_action="ignore")
        caption = (
            f"{imt} in {imt.unit}, at Vs30 {own.wings.settings.hazard.vs30:g} m/s, beside the published GMPEs' mean."
        )
        yield from tables(table, caption, "#.3g")


def _open(own: Subject) -> Iterator[Block]:
    findings = own.findings
    grave = [it for it in findings.open if it.is_grave]
    for it in grave[:_MOST_GRAVE]:
        yield Text(shorten(it.text, _LETTERS, placeholder=" …"), "Grave, and still open.", "grave")
    sentences = ["No grave finding is open."] * (not grave)
    if more := len(grave[_MOST_GRAVE:]):
        sentences.append(f"{more} more grave {'finding is' if more == 1 else 'findings are'} open.")
    if lesser := len(findings.open) - len(grave):
        sentences.append(f"Section 5 lists {count(lesser, 'lesser open finding')}.")
    if accepted := findings.accepted:
        of_them = f" ({n} grave)" if (n := sum(it.is_grave for it in accepted)) else ""
        sentences.append(f"An appendix has the reasons for accepting {count(len(accepted), 'finding')}{of_them}.")
    yield from [Text(" ".join(sentences), "Findings.")] * bool(sentences)
