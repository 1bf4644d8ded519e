"""A logic tree's branches and weights as NRML, with its notes as comments."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from xml.etree import ElementTree

from gmweb.export import tree_weights
from gmweb.export.tree_models import Written
from gmweb.imt import Imt
from gmweb.models.logic_tree import DEFAULT
from gmweb.notes import Note
from gmweb.study.stages import Stages

_NRML = "http://openquake.org/xmlns/nrml/0.5"

Rounded = dict[Imt, dict[str, Decimal]]


def tree_xml(
    stages: Stages, source: str, models: Mapping[str, Written], weights: Rounded, notes: Sequence[Note]
) -> bytes:
    def comment(parent: ElementTree.Element, text: str) -> None:
        printable = "".join(letter if letter.isprintable() else " " for letter in text)
        parent.append(ElementTree.Comment(f" {printable.replace('--', '- -').replace('--', '- -')} "))

    options, of_study = stages.settings.tree, [imt for imt in weights if imt in stages.tree(source)] or list(weights)
    mean = {name: sum(float(weights[imt].get(name, 0)) for imt in of_study) for name in models}
    by_key = {DEFAULT: tree_weights.rounded(mean, options.decimals)} | {str(imt): own for imt, own in weights.items()}
    root = ElementTree.Element("nrml", xmlns=_NRML)
    hashes = ", ".join(own.digest for own in stages.sources)
    for text in (f"gmweb: weights from {source}, on {stages.name} (SHA-256 {hashes}).", *(own.text for own in notes)):
        comment(root, text)
    about = {"uncertaintyType": "gmpeModel", "branchSetID": "gmpes", "applyToTectonicRegionType": options.region}
    branch_set = ElementTree.SubElement(
        ElementTree.SubElement(root, "logicTree", logicTreeID="gmweb"), "logicTreeBranchSet", about
    )
    for at, (name, own) in enumerate(models.items()):
        comment(branch_set, name)
        branch = ElementTree.SubElement(branch_set, "logicTreeBranch", branchID=f"b{at + 1}")
        lines = own.spec.toml().splitlines()
        ElementTree.SubElement(branch, "uncertaintyModel").text = (
            "".join(f"\n{10 * ' '}{line}" for line in lines) + "\n" + 8 * " "
        )
        for key, values in by_key.items():
            node = ElementTree.SubElement(branch, "uncertaintyWeight", {} if key == DEFAULT else {"imt": key})
            node.text = f"{values.get(name, Decimal(0)):.{options.decimals}f}"
    ElementTree.indent(root)
    return ElementTree.tostring(root, "utf-8", xml_declaration=True) + b"\n"
