"""One region of a tree as OpenQuake will have it. It is loaded and compared with the tree before anyone gets it."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from gmweb import progress
from gmweb.errors import GmwebError
from gmweb.export.departure import FAR, as_factors, departure, hazard_shares, table_notes
from gmweb.export.modifiable import varies
from gmweb.export.plugin_models import for_plugin
from gmweb.export.quick_table import QuickTable
from gmweb.export.table_geometry import Geometry
from gmweb.export.tree_models import Tabulation, Written, needs_geometry, written, written_corrected
from gmweb.export.tree_xml import branch_set, tree_xml
from gmweb.flatfile import mechanisms
from gmweb.imt import Imt, sa
from gmweb.models.adjusted import AdjustedModel, Shift, innermost, layers
from gmweb.models.openquake.model import OpenQuakeModel
from gmweb.models.openquake.trees import PLUGIN_CLASS, PLUGIN_MODULE, load_tree
from gmweb.models.protocol import GroundMotionModel, short_label
from gmweb.models.trellis import SPECTRUM, evaluate_where_possible
from gmweb.notes import Note, On, listing
from gmweb.tree import MOST_BRANCHES, Tree
from gmweb.tree.editing import at_periods, interpolated, neighbours, pruned, reweighted, rounded
from gmweb.tree.options import TreeOptions

# In ln units. A table's interpolation takes up to half of it.
TOLERANCE = 0.002
# For a branch that is known to depart, and whose effect on the design motion is measured.
_NEAR = 0.5
_AS_FACTORS = (
    "Each corrected branch is its whole GMPE, with one factor on the median and one on sigma at each period. These are "
    "the correction's means over the site's hazard, which tables would miss by more. So export again for another site."
)


@dataclass(frozen=True, eq=False)
class WrittenRegion:
    """
    `tree` is pruned, interpolated and rounded. `on_weights` are the notes on that, and `on_models` the others.

    By the branches that OpenQuake cannot evaluate there, `lacking` has the periods concerned.
    """

    tree: Tree
    models: dict[str, Written]
    lacking: dict[tuple[str, ...], list[Imt]]
    on_weights: list[Note]
    on_models: list[Note]

    @property
    def files(self) -> dict[str, bytes]:
        return {file: data for own in self.models.values() for file, data in own.files.items()}


def written_region(tree: Tree, options: TreeOptions, how: Tabulation) -> WrittenRegion:
    """
    Of the `tree`'s first region. With no plug-in, a correction can be a table or a factor on the whole GMPE.

    Tables come first, since they follow it over magnitude and distance. If they miss at the site, the closer form wins.
    """
    out, notes = _as_written(tree, options)
    _check_size(len(out.models), 2 * MOST_BRANCHES)  # some may yet prove the same
    found, error = _checked(tree, out, notes, *_models(out, tree.imts, how, options.form), options, how)
    if error > FAR and options.form == "stock" and (factors := _as_factors(out, tree.imts, how, found.models)):
        with suppress(GmwebError):
            other, smaller = _checked(tree, out, notes, factors, [On.EXPORT.warn(_AS_FACTORS)], options, how)
            return other if smaller < error else found
    return found


def _checked(
    tree: Tree,
    out: Tree,
    said: Sequence[Note],
    models: dict[str, Written],
    on_models: list[Note],
    options: TreeOptions,
    how: Tabulation,
) -> tuple[WrittenRegion, float]:
    """With the size of its largest error in the design motion."""
    notes, error = [*said], 0.0
    same = {name: next(first for first in models if models[first].spec == own.spec) for name, own in models.items()}
    exact = at_periods(out, tree.imts)
    if merged := [name for name in models if same[name] != name]:
        notes.append(On.EXPORT.note(f"{listing(merged)} would repeat another branch, which takes the weight instead."))
        models = {name: own for name, own in models.items() if name not in merged}
        summed = {
            imt: {first: round(sum(w for name, w in own.items() if same[name] == first), 12) for first in models}
            for imt, own in out.weights.items()
        }
        out = reweighted(out, summed)
    _check_size(len(models), MOST_BRANCHES)
    # OpenQuake evaluates every branch at every period of a job, even where it has no weight.
    lacking: dict[tuple[str, ...], list[Imt]] = {}
    for imt in out.imts:
        near = [imt] if imt in tree.imts else neighbours(imt, tree.imts)
        if absent := [n for n, own in out.models.items() if not (models[n].stands_in or all(map(own.covers, near)))]:
            lacking.setdefault(tuple(absent), []).append(imt)
    on_models += [_table_note(how)] * any(own.for_one_site for own in models.values())
    on_models += _input_notes((own for name, own in out.models.items() if not models[name].stands_in), out.imts)
    found = WrittenRegion(out, models, lacking, notes, on_models)
    loaded = _loaded(found, tree.imts, how, options.decimals)
    if inexact := {name: loaded[same[name]] for name in exact.models if not models[same[name]].is_exact}:
        named = {name: _to_run(name, own, models[same[name]]) for name, own in inexact.items()}
        remedy = " The plug-in (form=plugin) comes closer." * (options.form == "stock" and _plugin_helps(exact, named))
        note, error = departure(exact, named, how, remedy)
        on_models.append(note)
    if any(own.spec.name == PLUGIN_CLASS for own in models.values()):
        text = f"In the tree's folder, run: PYTHONPATH=. OQ_IMPORT_PATH={PLUGIN_MODULE} oq run job.ini"
        on_models.append(On.EXPORT.note(f"The tree needs the plug-in that comes with it. {text}"))
    return found, error


def _check_size(n: int, most: int) -> None:
    if n > most:
        raise GmwebError(f"The tree has {n} branches, and OpenQuake takes {MOST_BRANCHES}. Prune it, or drop a node.")


def _to_run(name: str, loaded: OpenQuakeModel, form: Written) -> GroundMotionModel:
    """Under its branch's name."""
    quick = QuickTable(loaded, *form.files.values()) if form.stands_in else loaded
    return AdjustedModel(name, quick, _unchanged, loaded.description)


def _unchanged(_: Imt) -> Shift:
    return Shift()


def _plugin_helps(tree: Tree, names: Iterable[str]) -> bool:
    """It puts steps on a GMPE, so it is no help to a model that has none under it."""
    return any(isinstance(innermost(layers(tree.models[name])[0]), OpenQuakeModel) for name in names)


def _models(tree: Tree, imts: Sequence[Imt], how: Tabulation, form: str) -> tuple[dict[str, Written], list[Note]]:
    """With notes on the tables of any corrected branches. The `imts` are the study's own."""
    if form == "plugin":
        return for_plugin(tree.models, imts, how), []
    corrected = [name for name, own in tree.models.items() if needs_geometry(own, imts, how)]
    own = at_periods(tree, imts)
    is_fitted = corrected or any(it.predicts_scenarios and varies(it, imts) for it in tree.models.values())
    typical = how.typical(shares := hazard_shares(own, how.hazard) if is_fitted else None)
    models = {name: written(it, imts, how, typical) for name, it in tree.models.items() if name not in corrected}
    if not corrected or shares is None:
        return models, []
    geometry = Geometry.leading(how.hazard.ruptures, shares, how.inputs)
    tables = progress.each(
        lambda name: written_corrected(tree.models[name], imts, geometry, how.reach), corrected, "Tables for OpenQuake"
    )
    models |= zip(corrected, tables, strict=True)
    notes = table_notes(own, [name for name in corrected if name in own.models], geometry, how.reach)
    return {name: models[name] for name in tree.models}, notes


def _as_factors(
    tree: Tree, imts: Sequence[Imt], how: Tabulation, models: dict[str, Written]
) -> dict[str, Written] | None:
    """In place of the tables of corrected branches. None unless each has one of OpenQuake's GMPEs under it."""
    tables = [name for name, own in tree.models.items() if needs_geometry(own, imts, how)]
    if not tables or not all(_plugin_helps(tree, [name]) for name in tables):
        return None
    try:
        flat = as_factors(at_periods(tree, imts), tables, how)
        return models | {name: replace(written(own, imts, how), is_exact=False, like=own) for name, own in flat.items()}
    except GmwebError:
        return None


def _as_written(tree: Tree, options: TreeOptions) -> tuple[Tree, list[Note]]:
    """Pruned, with weights between its periods, and rounded."""
    kept, notes = pruned(tree, options.prune), []
    gone = (sum(w for name, w in own.items() if name not in kept.weights[imt]) for imt, own in tree.weights.items())
    if lost := max(gone):
        text = f"Pruning below {options.prune:g} moves up to {lost:.3g} of a period's weight to the rest."
        notes.append(On.EXPORT.note(text, lost > 0.05))
    if beyond := [own for own in map(sa, options.periods) if own not in tree.imts and not neighbours(own, tree.imts)]:
        raise GmwebError(f"{listing(beyond)} is not between two of the study's periods. Nothing is extrapolated.")
    wanted = {*map(sa, (*SPECTRUM, *options.periods))} - {*tree.imts}
    inside = sorted(own for own in wanted if neighbours(own, tree.imts))

    def works(model: GroundMotionModel, imt: Imt) -> bool:
        """gmweb's own models cover only the study's periods, and OpenQuake interpolates them."""
        inner = innermost(model)
        return model.covers(imt) if imt in tree.imts else not isinstance(inner, OpenQuakeModel) or inner.covers(imt)

    out = rounded(interpolated(kept, inside, works), options.decimals)
    if found := [imt for imt in inside if imt in out.imts]:
        notes.append(On.EXPORT.note(f"Weights, biases and sigmas are interpolated in ln T at {listing(found, 30)}."))
    if empty := [imt for imt in inside if imt not in out.imts]:
        notes.append(On.EXPORT.warn(f"No branch with a weight spans {listing(empty)}, so do not run the tree there."))
    text = (
        "Run the tree only at the periods that it lists. At any other OpenQuake takes the default weights, which "
        "are the mean over periods, or stops if a branch has no calibration there."
    )
    notes.append(On.EXPORT.note(text))
    kept_models = {tree.region.ways[name][0] for name in out.models}
    gone_ways = ((name, way[0]) for name, way in tree.region.ways.items() if name not in out.models)
    if none := dict.fromkeys(name if model in kept_models else model for name, model in gone_ways):
        notes.append(On.EXPORT.note(f"Left out, with no weight at any period: {listing(map(short_label, none))}."))
    return out, notes


def _input_notes(models: Iterable[GroundMotionModel], imts: Sequence[Imt]) -> list[Note]:
    engines = [own for own in map(innermost, models) if isinstance(own, OpenQuakeModel)]
    declared = {name for own in engines for name in own.requires - own.undeclared}
    return [
        On.EXPORT.warn(
            f"{short_label(own.name)} reads {listing(lacking)} without asking OpenQuake for it. A job will stop, "
            "unless another of its GMPEs asks for that."
        )
        for own in engines
        if (lacking := sorted({name for imt in imts for name in own.needs(imt)} - declared))
    ]


def _table_note(how: Tabulation) -> Note:
    return On.EXPORT.warn(
        f"The tables of sampled and fitted models hold only for Vs30 {how.site.vs30:g} m/s, a depth of "
        f"{how.site.hypo_depth:g} km on the footwall and {mechanisms.NAMES[how.site.mechanism].lower()} faulting, as "
        f"in the study's hazard, to Rjb {how.reach:g} km. OpenQuake ignores a job's own Vs30 and rake for them."
    )


def _loaded(own: WrittenRegion, imts: Sequence[Imt], how: Tabulation, decimals: int) -> dict[str, OpenQuakeModel]:
    """As the engine reads them. Each must give its model's values where it is meant to."""
    files = {"tree.xml": tree_xml([branch_set(own.tree, own.models, imts, decimals)], ())}
    found = dict(zip(own.tree.models, load_tree(own.files | files, "tree.xml"), strict=True))
    mag, rjb = (it.ravel() for it in np.meshgrid([5.2, 6.3, 7.4], [3.3, 27.0, 141.0]))
    usual = how.site.records(mag=mag, rjb=rjb).assign(**how.inputs)

    def check(name: str) -> None:
        model = own.tree.models[name]
        form, covered, label = own.models[name], list(filter(model.covers, imts)), short_label(name)
        cases = usual if form.cases is None else form.cases
        ours, theirs = (
            evaluate_where_possible(it, cases, covered)[0][:, :2] for it in (form.like or model, found[name])
        )
        if (np.isnan(ours[:, 1]) & ~np.isnan(ours[:, 0])).any():
            raise GmwebError(f"{label} publishes no sigma. Remove it, or use calibrated sigmas.")
        is_near = not (form.is_exact or form.for_one_site or form.like or form.cases is not None)
        if not np.allclose(ours, theirs, rtol=0, atol=_NEAR if is_near else TOLERANCE, equal_nan=True):
            raise GmwebError(
                f"From the tree, OpenQuake would not give gmweb's values for {label}. "
                "Export it as published, or remove it."
            )

    progress.each(check, found, "Checking the files in OpenQuake")
    return found
