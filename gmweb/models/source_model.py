"""An OpenQuake source model, checked before the engine sees it. Whatever could name another file is refused."""

from dataclasses import dataclass
from xml.etree.ElementTree import Element

import numpy as np

from gmweb.arrays import Floats
from gmweb.errors import GmwebError
from gmweb.models.nrml import parse_xml, tag_of
from gmweb.notes import listing
from gmweb.options import limits

_FAULTS = ("simpleFaultSource", "complexFaultSource", "characteristicFaultSource", "kiteFaultSource")
_KINDS = ("pointSource", "multiPointSource", "areaSource", *_FAULTS)
# The only values that gmweb can follow, of the attributes that make earthquakes depend on each other.
_INDEPENDENT = {"src_interdep": "indep", "rup_interdep": "indep", "cluster": "false", "tom": "PoissonTOM"}
_LIMITS = {"minMag": 10, "maxMag": 10, "cornerMag": 10, "characteristicMag": 10, "depth": 700, "lowerSeismoDepth": 700}


@dataclass(frozen=True, eq=False)
class ListedSource:
    """`outline` (N, 2) has the longitudes and latitudes that the file gives. `grid` is an area's own spacing, in km."""

    id: str
    name: str
    tag: str
    region: str
    outline: Floats
    grid: float | None

    @property
    def is_fault(self) -> bool:
        return self.tag in _FAULTS

    def __str__(self) -> str:
        return f"<{self.tag}> '{self.id}'"


def list_sources(data: bytes) -> tuple[ListedSource, ...]:
    """In the order of the file."""
    limits.SOURCE_MODEL.check(len(data))
    root = parse_xml(data, "source model", "Give OpenQuake's source model, in NRML.")
    if len(root) != 1 or tag_of(root[0]) != "sourceModel":
        held = listing(f"<{tag_of(own)}>" for own in root[:3]) or "nothing"
        raise GmwebError(f"The file holds {held}, and not one <sourceModel>. Give the file that has the sources.")
    found = [
        _listed(own, group)
        for group in root[0]
        for own in (group if _independent(group).endswith("Group") else [group])
    ]
    if not found:
        raise GmwebError("The <sourceModel> has no source. Give one that has.")
    seen: set[str] = set()
    for own in found:
        if own.id in seen:
            raise GmwebError(f"The source model has two sources with the id '{own.id}'. Give each its own.")
        seen.add(own.id)
    return tuple(found)


def _called(element: Element) -> str:
    return f"<{tag_of(element)}> '{(element.get('id') or element.get('name', ''))[:80]}'"


def _independent(element: Element) -> str:
    """Its tag."""
    for name, usual in (_INDEPENDENT | {"occurrence_rate": "", "grp_probability": "1"}).items():
        if (value := element.get(name, usual)).removesuffix(".0") != usual:
            raise GmwebError(
                f'The source model\'s {_called(element)} has {name}="{value[:40]}". gmweb takes only independent '
                "Poisson sources, so remove it, or run the tree in OpenQuake."
            )
    return tag_of(element)


def _listed(element: Element, group: Element) -> ListedSource:
    if (tag := _independent(element)) not in _KINDS:
        kinds = listing(f"<{own}>" for own in _KINDS)
        raise GmwebError(f"gmweb cannot take the source model's {_called(element)}. It reads {kinds}.")
    regions = {own.get("tectonicRegion") for own in (element, group)} - {None}
    if not element.get("id") or len(regions) != 1 or not str(*regions).isprintable():
        raise GmwebError(f"The source model's {_called(element)} needs an id, and one tectonicRegion. Correct it.")
    try:
        for own in element.iter():
            given = {tag_of(own): own.text or "", **own.attrib}
            for name in given.keys() & _LIMITS.keys():
                if not all(abs(float(it)) <= _LIMITS[name] for it in given[name].split()):
                    raise ValueError(f"its {name} must be at most {_LIMITS[name]}")
        grid = next((float(own.attrib["discretization"]) for own in element if "discretization" in own.attrib), None)
        outline = _outline(element, tag)
    except ValueError as error:
        raise GmwebError(f"The source model's {_called(element)} is not valid: {error}. Correct it.") from None
    return ListedSource(element.attrib["id"], element.get("name", ""), tag, str(regions.pop()), outline, grid)


def _outline(element: Element, tag: str) -> Floats:
    """A fault's edges give depths too, and its trace does not."""
    parts = [np.empty((0, 2))]
    for parent in element.iter():
        size = 3 if tag_of(parent).endswith("Edge") or tag_of(parent) == "profile" else 2
        if size == 3 or (tag_of(parent).endswith("Geometry") and tag_of(parent) != "complexFaultGeometry"):
            found = (own for own in parent.iter() if tag_of(own) in ("pos", "posList"))
            for own in () if size == 2 and parent.find("{*}profile") is not None else found:
                if len(values := np.array((own.text or "").split(), dtype=float)) % size:
                    raise ValueError(f"a <{tag_of(own)}> has {len(values)} numbers, and needs {size} for each point")
                if size == 3 and np.abs(values[2::3]).max(initial=0) > _LIMITS["depth"]:
                    raise ValueError(f"a <{tag_of(own)}> is deeper than {_LIMITS['depth']} km")
                parts.append(values.reshape(-1, size)[:, :2])
        elif tag_of(parent) == "planarSurface":
            corners = {tag_of(own): [float(own.get(it, "nan")) for it in ("lon", "lat")] for own in parent}
            order = ("topLeft", "topRight", "bottomRight", "bottomLeft", "topLeft")
            parts.append(np.array([corners.get(own, [np.nan] * 2) for own in order]))
    if not len(outline := np.vstack(parts)) or not (np.abs(outline) <= [180, 90]).all():
        raise ValueError("it needs longitudes from -180 to 180, each followed by a latitude from -90 to 90")
    return np.vstack([outline, outline[:1]]) if tag == "areaSource" else outline
