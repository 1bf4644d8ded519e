"""The OpenQuake files of one of a study's sources: its tree, or a whole job."""

from dataclasses import replace

import numpy as np

from gmweb.export.basin_depths import depth_notes, unknown_depths
from gmweb.export.job import JobSite, job_files
from gmweb.export.job_sources import sources_xml
from gmweb.export.logic_tree import ExportedTree, export_tree
from gmweb.export.tree_models import Tabulation
from gmweb.maps.sampling import fitted_range
from gmweb.models.protocol import GroundMotionModel
from gmweb.notes import Note, On
from gmweb.study.trees import TreeSource


def _medians(source: TreeSource) -> list[GroundMotionModel]:
    return [own for region in source.tree.regions for own in region.medians.alternatives.values()]


def exported(source: TreeSource, stem: str = "logic_tree") -> ExportedTree:
    gmpes, tree, settings = source.gmpes, source.tree, source.settings
    hashes = ", ".join(own.digest for own in gmpes.records.sources)
    heading = f"gmweb: weights from {source.name}, on {gmpes.records.name} (SHA-256 {hashes})."
    reach = fitted_range(source.maps.atlas(tree.imts[0]).scenarios)["rjb"][1]
    how = Tabulation.at(gmpes.site, reach, gmpes.inputs, *settings.hazard.return_periods)
    how, remarks = replace(how, is_placeholder=not settings.has_site), source.export_notes()
    remarks += [own for own in gmpes.data_notes() if own.is_grave and own not in remarks]
    remarks += depth_notes(_medians(source), tree.imts, gmpes.site)
    return export_tree(tree, settings.tree, how, stem, heading, remarks, settings.imported, settings.gmpe_files)


def job_of(source: TreeSource) -> tuple[dict[str, bytes], list[Note]]:
    """A study with no source model has its site at longitude and latitude 0, unless it gives another."""
    own, site, notes = source.settings, source.gmpes.site, source.gmpes.site_notes()
    place, files = own.site or (0.0, 0.0), {}
    reach, idle = float(np.ceil(site.ruptures.rrup.max() + 10)), []
    if own.source_model and source.gmpes.source_model:
        files["source_model.xml"], reach = own.source_model.data.lstrip(b" \t\r\n"), own.hazard.reach
        idle = sorted({it.region for it in source.gmpes.source_model.sources} - {own.tree.region, *site.others})
    if own.ruptures or any(it.rate for it in own.sources):
        is_finite = own.hazard.geometry == "finite"
        files["study_sources.xml"] = sources_xml(own.sources, own.ruptures, is_finite, own.tree.region, place)
        notes.append(On.EXPORT.note("The study's circles and scenarios are written as points, for this one site."))
    if not own.has_engine_fractiles:
        text = "The study's fractiles are in steps, and the engine's are interpolated."
        notes.append(On.EXPORT.note(f"{text} The hazard's setting fractiles=openquake shows the engine's."))
    at = JobSite(site, place, own.hazard, files, reach, idle, unknown_depths(_medians(source)))
    return job_files(exported(source), at, notes)
