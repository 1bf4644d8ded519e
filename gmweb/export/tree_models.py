"""A branch's model in OpenQuake's terms: a GMPE, a modified one, or a table."""

import hashlib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gmweb.errors import GmwebError
from gmweb.export.gmpe_table import fine_nodes, gmpe_table, nodes_of
from gmweb.imt import Imt
from gmweb.maps.sampling import fitted_range
from gmweb.models.common_form import CommonFormModel
from gmweb.models.openquake.engine import gmpe_file, without_alias
from gmweb.models.openquake.model import OpenQuakeModel
from gmweb.models.protocol import short_label
from gmweb.models.scaled import ScaledModel
from gmweb.models.scenarios import Scenario
from gmweb.models.specs import Spec, parse_spec
from gmweb.study.logic_tree import Branch
from gmweb.study.stages import Stages


@dataclass(frozen=True)
class Written:
    """`files` go beside the tree. A table that gmweb made holds only for its `site`, out to `reach` km."""

    spec: Spec
    files: dict[str, bytes] = field(default_factory=dict)
    site: Scenario | None = None
    reach: float = np.inf
    is_table: bool = False


def table_site(stages: Stages) -> Scenario:
    """The hazard's site, and the mechanism with the highest rate."""
    mechanism = stages.site.ruptures.groupby("mechanism").rate.sum().idxmax()
    return Scenario(vs30=stages.settings.hazard.vs30, mechanism=mechanism)


def written(stages: Stages, name: str, branches: Mapping[Imt, Branch], imts: Sequence[Imt]) -> Written:
    """`branches` are at each of the tree's `imts` that the model covers."""
    if not (model := stages.load(name)).predicts_scenarios:
        raise GmwebError(
            f"{name} exists only as columns of the flatfile, so OpenQuake cannot run it. "
            "Remove it, or give it as a GMPE table."
        )
    while isinstance(model, ScaledModel):
        branches = {imt: replace(own, bias=own.bias + model.ln_factor(imt)) for imt, own in branches.items()}
        model = model.base
    if not isinstance(model, OpenQuakeModel):
        site = table_site(stages)
        reach = max(fitted_range(stages.atlas(imts[0]).scenarios)["rjb"][1], np.ceil(stages.site.ruptures.rjb.max()))
        # The common form is linear between half magnitudes, and a fitted model may curve.
        nodes = fine_nodes(reach + 10, 2 if isinstance(model, CommonFormModel) else 20)
        data = gmpe_table(model, branches, imts, site, nodes, stages.typical_values)
        return replace(_as_table(name, data), site=site, reach=reach)
    spec = parse_spec(model.name)
    files = {own: gmpe_file(own, stages.settings.gmpe_files) for own in spec.files()}
    if not (changes := _changes(branches)):
        return Written(without_alias(spec) if spec.arguments else spec, files)
    if spec.name == "GMPETable":
        return _as_table(name, gmpe_table(model, branches, imts, Scenario(), nodes_of(*files.values()), {}))
    if files:
        raise GmwebError(
            f"OpenQuake cannot find the files of {short_label(name)} once it is calibrated or scaled. "
            "Export it as published, or remove it."
        )
    inner = without_alias(spec) if spec.arguments else spec
    return Written(Spec("ModifiableGMPE", {"gmpe": {inner.name: inner.arguments}} | changes))


def _changes(branches: Mapping[Imt, Branch]) -> dict[str, Any]:
    changes: dict[str, Any] = {}
    if any(own.bias for own in branches.values()):
        factors = {str(imt): float(f"{np.exp(own.bias):.10g}") for imt, own in branches.items()}
        changes["set_scale_median_vector"] = {"scaling_factor": factors}
    if any(own.sigma for own in branches.values()):
        changes["set_fixed_total_sigma"] = {
            "total_sigma": {str(imt): float(f"{own.sigma:.10g}") for imt, own in branches.items()}
        }
    return changes


def _as_table(name: str, data: bytes) -> Written:
    """OpenQuake caches a table's values by the name of its file, so the name goes by the content."""
    stem = re.sub(r"[^a-z0-9]+", "_", short_label(name).lower()).strip("_")[:40]
    file = f"{stem}_{hashlib.sha256(data).hexdigest()[:8]}.hdf5"
    return Written(Spec("GMPETable", {"gmpe_table": file}), {file: data}, is_table=True)
