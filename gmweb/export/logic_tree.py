"""A tree as OpenQuake's files, with all its regions."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from gmweb.cache import stage
from gmweb.errors import GmwebError
from gmweb.export.imported_sets import carried, is_unchanged, with_ids, with_other_measures
from gmweb.export.modifiable import varies
from gmweb.export.tree_models import Tabulation
from gmweb.export.tree_xml import at_period, branch_set, tree_xml
from gmweb.export.written_region import written_region
from gmweb.imt import Imt
from gmweb.models.adjusted import calibration_of
from gmweb.models.logic_tree import BranchSet, ImportedTree
from gmweb.models.openquake.trees import AVERAGE, PLUGIN_CLASS, engine_version
from gmweb.models.protocol import short_label
from gmweb.models.tables import GmpeFile
from gmweb.notes import Note, On, listing
from gmweb.tree import Tree
from gmweb.tree.editing import reweighted
from gmweb.tree.options import TreeOptions

BY_PERIOD = (
    "Weights by period hold only in a classical job that does not sample the tree. Disaggregation, event-based and "
    "sampled jobs take the default weights at every period, and a branch with no weight at a period drags the "
    "fractiles down there. The folder from gmweb job has a tree for each period, which holds in them all."
)


@dataclass(frozen=True, eq=False)
class ExportedTree:
    """
    The first of the `files` is the tree, and `beside` it go the files that its GMPEs name. `table` has its weights.

    Its branch `sets` can be run at the `periods`. Those `by_period` have plain weights, and none of zero.
    """

    files: dict[str, bytes]
    table: pd.DataFrame
    notes: tuple[Note, ...]
    beside: dict[str, bytes]
    sets: tuple[BranchSet, ...]
    periods: tuple[Imt, ...]
    by_period: dict[Imt, tuple[BranchSet, ...]]
    opening: tuple[str, ...]


@stage
def export_tree(
    tree: Tree,
    options: TreeOptions,
    how: Tabulation,
    stem: str,
    heading: str,
    remarks: Sequence[Note] = (),
    imported: ImportedTree | None = None,
    given: Sequence[GmpeFile] = (),
) -> ExportedTree:
    """
    The `heading`, the `remarks` and its own notes go into the file as comments.

    The first region takes the place of the one in work in any `imported` tree, whose files are among those `given`.
    """
    own, opening = written_region(tree, options, how), (heading, f"Written for OpenQuake {engine_version()}.")
    out, beside, notes, later = own.tree, own.files, [*own.on_weights], [*own.on_models]

    def set_of(part: Tree) -> BranchSet:
        found = branch_set(part, own.models, tree.imts, options.decimals)
        return with_ids(found, tree.region.ways, imported.in_work) if imported else found

    first, others, lacking = set_of(out), dict[str, BranchSet](), {imt for it in own.lacking.values() for imt in it}
    main = first
    if imported:
        kept = carried(imported, given)
        others = {name: kept.sets[name] for name in imported.others}
        beside |= {file: data for name in others for file, data in kept.files[name].items()}
        later += [note for name in others for note in kept.notes[name]]
        if not options.prune and not options.periods and is_unchanged(tree, imported.in_work):
            main, beside = (
                replace(kept.sets[imported.region], region=first.region),
                beside | kept.files[imported.region],
            )
            notes = [On.EXPORT.note(f"The GMPEs and weights of '{first.region}' are as imported.")]
        else:
            main, more = with_other_measures(first, out, imported.in_work)
            later += more
        later += [On.EXPORT.note(f"Kept as imported: {listing(others, 30)}.")] * bool(others)
    for at, region in enumerate(it for it in tree.regions[1:] if it.name not in others):
        there = replace(how, hazard=how.hazard.others.get(region.name, how.hazard.alone))
        more_of = written_region(Tree((region,)), options, there)
        found = branch_set(more_of.tree, more_of.models, tree.imts, options.decimals)
        others[region.name], beside = replace(found, id=f"gmpes{at + 2}"), beside | more_of.files
        later += [note.after(f"{region.name}:") for note in more_of.on_models]
        lacking |= {imt for it in more_of.lacking.values() for imt in it}
    if first.region in others:
        raise GmwebError(f"The tree already has another region called '{first.region}'. Give this one its own name.")

    def whole(part: BranchSet) -> tuple[BranchSet, ...]:
        place = list(imported.sets).index(imported.region) if imported else 0
        return *list(others.values())[:place], part, *list(others.values())[place:]

    files, tree_id = {}, imported.id if imported else "gmweb"
    for names, imts in own.lacking.items():
        file = f"{stem}_{imts[0].kind}{imts[0].period or ''}.xml"
        text = f"OpenQuake cannot evaluate {listing(map(short_label, names))} at {listing(imts)}, even with no weight."
        notes.append(On.EXPORT.warn(f"{text} For a job there, use {file}."))
        part = reweighted(out, {imt: {name: w for name, w in out.weights[imt].items() if w} for imt in imts})
        files[file] = tree_xml(whole(set_of(part)), [*opening, f"Only for {listing(imts)}."], tree_id)
    if any(AVERAGE in it.text and PLUGIN_CLASS not in it.text for part in whole(first) for it in part.branches):
        text = (
            f"OpenQuake {engine_version()} loads an {AVERAGE}, but its command oq run fails at the end of such a job."
        )
        later.append(On.EXPORT.warn(f"{text} Give its GMPEs as branches, or take form=plugin for the region in work."))
    by_period = {imt: tuple(_at_period(it, imt) for it in whole(first)) for imt in tree.imts}
    notes += [*remarks, *later, *[On.EXPORT.warn(BY_PERIOD)] * any(map(_differs_by_period, whole(main)))]
    comments = ("Grave: " * it.is_grave + it.text.removeprefix("Grave: ") for it in notes)
    files = {f"{stem}.xml": tree_xml(whole(main), [*opening, *comments], tree_id)} | files
    periods = tuple(imt for imt in tree.imts if imt not in lacking)
    table = _table(tree, out)
    return ExportedTree(files | beside, table, tuple(notes), beside, whole(first), periods, by_period, opening)


def _at_period(own: BranchSet, imt: Imt) -> BranchSet:
    try:
        return at_period(own, imt)
    except GmwebError:  # a note says that this region is copied as it stands
        return own


def _differs_by_period(own: BranchSet) -> bool:
    return any(len({it.strip("0") for it in branch.weights.values()}) > 1 for branch in own.branches)


def _table(tree: Tree, out: Tree) -> pd.DataFrame:
    rows = []
    for imt, weights in out.weights.items():
        for name, model in out.models.items():
            has_one = name in tree.weights.get(imt, ()) and not (tree.region.adjustments or varies(model, [imt]))
            own = calibration_of(model, imt) if has_one else None
            bias, sigma = (own.bias, own.sigma or np.nan) if own else (np.nan, np.nan)
            rows.append((str(imt), name, weights.get(name, 0.0), bias, sigma, imt not in tree.weights))
    return pd.DataFrame(rows, columns=["imt", "model", "weight", "bias", "sigma", "interpolated"])
