"""The hazard input document: all that another analyst needs to code the tree, and nothing else."""

from functools import partial

from gmweb.export.documents.blocks import Attachment, Section, gathered
from gmweb.export.documents.page import render
from gmweb.export.documents.references import references
from gmweb.export.documents.specification import checks, nodes, own_models, surfaces
from gmweb.export.documents.specification.coded import Coded
from gmweb.study import Study, wings_of
from gmweb.study.file import Decisions

NAME = "hazard_input.html"


def hazard_input(study: Study, decisions: Decisions) -> bytes:
    return hazard_input_files(study, decisions)[NAME]


def hazard_input_files(study: Study, decisions: Decisions) -> dict[str, bytes]:
    """The document, and the files that it carries. Raises `GmwebError` if the weights make no tree to code."""
    wings = wings_of(study)
    coded = Coded(wings.source(decisions.source))
    models = [*coded.models.values()]
    grave = sum(own.is_grave for own in wings.findings(decisions.source).open)
    body = [
        Section("Scope", [*nodes.cautions(grave), *nodes.scope(coded)]),
        Section("Nodes", [*nodes.nodes(coded)]),
        Section("Other tectonic regions", [*nodes.other_regions(coded)]),
        Section("Ranges", [*nodes.ranges(coded)]),
        Section("Check values", gathered([("", partial(checks.check_values, coded))])),
    ]
    appendices = [
        Section("The corrections", [*surfaces.corrections(coded)], "appendix"),
        Section("The common form", [*own_models.common_forms(coded)], "appendix"),
        Section("Tabulated models", [*own_models.tabulated(coded)], "appendix"),
    ]
    others = [it for own in coded.source.tree.regions[1:] for it in own.medians.alternatives.values()]
    cited = references(body, [*models, *others])
    about = f"The ground-motion logic tree '{coded.source.title}', from {wings.records.name}"
    carried = {it.name: it.data for own in appendices for it in own.blocks if isinstance(it, Attachment)}
    return {NAME: render("Hazard input document", about, [*body, cited, *appendices]), **carried}
