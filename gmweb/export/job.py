"""A folder that OpenQuake runs as it is: the jobs, the trees, the sources and the site."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from xml.etree.ElementTree import Element, SubElement

import numpy as np
import pandas as pd

from gmweb.export.logic_tree import BY_PERIOD, ExportedTree
from gmweb.export.tree_xml import tree_xml
from gmweb.hazard.curves import FRACTILES, levels_of
from gmweb.hazard.site import Site
from gmweb.hazard.sources import HazardOptions
from gmweb.imt import Imt
from gmweb.models.logic_tree import DEFAULT, BranchSet
from gmweb.models.nrml import NAMESPACE, to_bytes
from gmweb.models.openquake.ruptures import MAGNITUDE_BIN
from gmweb.models.openquake.trees import PLUGIN_MODULE, site_parameters
from gmweb.notes import Note, On, listing

JOB, README = "job.ini", "README.txt"


@dataclass(frozen=True, eq=False)
class JobSite:
    """
    At a `place`, with its `sources` as files. They count within `reach` km, where `idle` regions have none.

    `depths` replace the site's basin depths.
    """

    site: Site
    place: tuple[float, ...]
    options: HazardOptions
    sources: Mapping[str, bytes]
    reach: float
    idle: Sequence[str] = ()
    depths: Mapping[str, float] = field(default_factory=dict)


def job_files(tree: ExportedTree, at: JobSite, remarks: Sequence[Note] = ()) -> tuple[dict[str, bytes], list[Note]]:
    """With notes. Where the weights differ by period, each period also gets a job of its own."""
    imts, files = list(tree.by_period), dict[str, bytes]()
    notes = [*remarks, *(own for own in tree.notes if own.text != BY_PERIOD and "For a job there" not in own.text)]

    def add(ending: str, sets: Sequence[BranchSet], periods: Sequence[Imt], with_fractiles: bool = True) -> None:
        files[f"job{ending}.ini"] = _job(f"gmpe_tree{ending}.xml", periods, at, with_fractiles)
        files[f"gmpe_tree{ending}.xml"] = tree_xml(sets, [*tree.opening, f"For {listing(periods, 200)}."])

    if all(own == tree.by_period[imts[0]] for own in tree.by_period.values()):
        add("", tree.by_period[imts[0]], imts)
        about = [f"{JOB} is a classical job at {listing(imts, 200)}. Its weights hold in every calculator."]
    else:
        together = list(tree.periods) or imts[:1]
        sets = [_weighted(own) for own in tree.sets] if tree.periods else tree.by_period[imts[0]]
        is_full = all(it.weight(str(imt)) for own in sets for it in own.branches for imt in together)
        add("", sets, together, is_full)
        for imt in imts:
            add(_ending(imt), tree.by_period[imt], [imt])
        about = _about_periods(imts, together, is_full)
        notes.append(On.EXPORT.warn(" ".join(about)))
    files |= {"source_tree.xml": _source_tree(at.sources), **at.sources, "site.csv": _site_model(at), **tree.beside}
    return {README: _readme(tree, about, notes, f"{PLUGIN_MODULE}.py" in files)} | files, notes


def _ending(imt: Imt) -> str:
    return f"_{imt.kind}{imt.period or ''}"


def _weighted(own: BranchSet) -> BranchSet:
    """Without any branch of an imported region that has no weight at all."""
    kept = (it for it in own.branches if any(it.weight(key) for key in (DEFAULT, *it.weights)))
    return replace(own, branches=tuple(kept))


def _about_periods(imts: Sequence[Imt], together: Sequence[Imt], is_full: bool) -> list[str]:
    lines = [
        f"The weights differ by period, so {JOB} is right only as a classical job that does not sample the tree.",
        f"For disaggregation, event-based or sampling, run a period's own job, such as job{_ending(imts[0])}.ini.",
    ]
    if not is_full:
        lines.append(f"The fractiles come from those too: in {JOB}, branches with no weight would drag them down.")
    if apart := [imt for imt in imts if imt not in together]:
        lines.append(f"{JOB} leaves out {listing(apart, 200)}, which some of its GMPEs do not cover.")
    return lines


def _job(tree: str, imts: Sequence[Imt], at: JobSite, with_fractiles: bool) -> bytes:
    own = at.options
    levels = (f'"{imt}": logscale({it[0]:g}, {it[-1]:g}, {len(it)})' for imt in imts for it in [levels_of(imt)])
    sections: dict[str, dict[str, object]] = {
        "general": {"description": "Hazard from a gmweb logic tree", "calculation_mode": "classical"},
        "site": {"site_model_file": "site.csv"},
        "logic_trees": {
            "source_model_logic_tree_file": "source_tree.xml",
            "gsim_logic_tree_file": tree,
            "number_of_logic_tree_samples": 0,
        },
        "sources": {
            "rupture_mesh_spacing": own.mesh,
            "complex_fault_mesh_spacing": own.mesh,
            "area_source_discretization": own.grid,
            "width_of_mfd_bin": MAGNITUDE_BIN,
            "maximum_distance": at.reach,
            "pointsource_distance": at.reach,
            "discard_trts": ",".join(at.idle),
        },
        "calculation": {
            "investigation_time": 1,
            "truncation_level": own.truncation or 99,
            "intensity_measure_types_and_levels": f"{{{', '.join(levels)}}}",
        },
        "disaggregation": {
            "mag_bin_width": 0.5,
            "distance_bin_width": 10,
            "coordinate_bin_width": 5,
            "num_epsilon_bins": 1,
            "disagg_outputs": "Mag_Dist",
        },
        "output": {
            "export_dir": "out",
            "mean": "true",
            "quantiles": " ".join(map(str, FRACTILES)) * with_fractiles,
            "poes": " ".join(f"{-np.expm1(-1 / years):.7g}" for years in sorted(own.return_periods)),
        },
    }
    parts = (
        f"[{name}]\n" + "".join(f"{key} = {value}\n" for key, value in values.items() if value != "")
        for name, values in sections.items()
    )
    return "\n".join(parts).encode()


def _source_tree(files: Mapping[str, bytes]) -> bytes:
    tree = SubElement(root := Element("nrml", xmlns=NAMESPACE), "logicTree", logicTreeID="sources")
    own = SubElement(tree, "logicTreeBranchSet", uncertaintyType="sourceModel", branchSetID="sources")
    branch = SubElement(own, "logicTreeBranch", branchID="sources")
    SubElement(branch, "uncertaintyModel").text = " ".join(files)
    SubElement(branch, "uncertaintyWeight").text = "1"
    return to_bytes(root)


def _site_model(at: JobSite) -> bytes:
    every = (*at.site.others.values(), at.site)
    given = {key: it for own in every for key, it in own.ruptures.iloc[0].items()} | {
        "lon": at.place[0],
        "lat": at.place[1],
        **at.depths,
    }
    names = ["lon", "lat", *sorted((site_parameters() & given.keys()) - {"lon", "lat"})]
    return pd.DataFrame([given])[names].to_csv(index=False, float_format="%.10g", lineterminator="\n").encode()


def _readme(tree: ExportedTree, about: Sequence[str], notes: Sequence[Note], has_plugin: bool) -> bytes:
    settings = f"PYTHONPATH=. OQ_IMPORT_PATH={PLUGIN_MODULE} " * has_plugin
    lines = [
        *tree.opening,
        "",
        "In this folder, run:",
        "",
        f"    {settings}oq run {JOB} --exports csv",
        "",
        *about,
        *[f"On a cluster, every worker needs {PLUGIN_MODULE}.py and those two settings."] * has_plugin,
        "The results go to the folder out. Its probabilities are for one year.",
        "For another calculator, change calculation_mode in the job.",
        "Leave horiz_comp_to_geom_mean off: it would convert a calibrated branch a second time.",
        "",
        *(str(own) for own in notes if own.text != " ".join(about)),
    ]
    return "\n".join([*lines, ""]).encode()
