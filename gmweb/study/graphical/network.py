"""A study's Bayesian network at one intensity measure, and its tables."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import ndtr, rel_entr

from gmweb.arrays import Floats, Mask
from gmweb.cache import stage
from gmweb.errors import GmwebError
from gmweb.flatfile.records import Flatfile
from gmweb.flatfile.selection import Selected, Selection
from gmweb.imt import Imt
from gmweb.network.graph import Graph
from gmweb.network.learning import Cases
from gmweb.network.options import AZIMUTH_AND_BASIN, NetworkOptions, variable_name
from gmweb.network.variables import MOTION, VARIABLES, Node, azimuths, column, make_node
from gmweb.notes import Note, On, count, listing
from gmweb.study.gmpes import Gmpes
from gmweb.study.records import Records

NETWORK = "Network"
_FROM_RELATIONS = ("dip", "ztor", "rx", "z1pt0", "z2pt5")
_FEW_RECORDS, _FEW_EVENTS, FEWEST = 30, 3, 20


@dataclass(frozen=True, eq=False)
class Answer:
    """`table` has a row for each `model` and `class` of the `node`."""

    node: Node
    table: pd.DataFrame
    n_records: int
    n_events: int
    notes: tuple[Note, ...]


_graph, _stability = stage(Cases.learn), stage(Cases.stability)


def with_motion(flatfile: Flatfile, selected: Selected, imt: Imt) -> pd.DataFrame:
    """The selected records. Outside its usable band, a record's motion is a gap."""
    motion = flatfile.observed(imt)
    records = flatfile.records.assign(**{MOTION: np.where(flatfile.usable(imt) & (motion > 0), motion, np.nan)})
    return records.iloc[selected.rows]


@stage
def _cases(flatfile: Flatfile, selected: Selected, imt: Imt, options: NetworkOptions) -> Cases:
    rows, records = selected.rows, with_motion(flatfile, selected, imt)
    nodes, codes, classes = [], [], dict(options.classes)
    classes[MOTION] = classes.get(str(imt)) or classes.get(MOTION, ())
    for name in options.variables:
        words = (str(imt), imt.unit) if name == MOTION else (VARIABLES[name].label, VARIABLES[name].unit)
        nodes.append(make_node(name, values := column(records, name), classes.get(name), *words))
        codes.append(nodes[-1].codes(values))
    return Cases(tuple(nodes), np.array(codes), flatfile.events[rows], flatfile.stations[rows])


@dataclass(frozen=True, eq=False)
class Network:
    """The motion is variable 0."""

    gmpes: Gmpes
    imt: Imt

    @cached_property
    def options(self) -> NetworkOptions:
        """Those that the graph depends on."""
        own = self.gmpes.settings.network
        return replace(own.among(self._present(own.optional)), resamples=0, hazard=NetworkOptions.hazard)

    def _guessed(self, names: Sequence[str]) -> list[str]:
        """Those with values from published relations, which would teach the network those relations."""
        filled = {own.column for own in self.gmpes.records.flatfile.fills if not own.rule.startswith("your")}
        return [name for name in names if name in filled and name in _FROM_RELATIONS]

    def _flatfile(self, names: Sequence[str]) -> Flatfile:
        """With no such value among the `names`."""
        records = self.gmpes.records
        if self._guessed(names):
            rules = replace(records.flatfile.rules, geometry="none", basin="none")
            records = Records(records.sources, rules, Selection(merges=records.selection.merges))
        return records.flatfile

    def _present(self, names: Sequence[str]) -> list[str]:
        """Those that enough of the selected records have, in more than one class."""
        whole = self.gmpes.records.flatfile
        # Where relations gave every value, the file need not be read again.
        filled = {
            name: sum(own.n_records for own in whole.fills if own.column == name) for name in self._guessed(names)
        }
        names = [name for name in names if name not in filled or filled[name] < whole.records[name].count()]
        records, found = self._flatfile(names).records.iloc[self.gmpes.records.selected.rows], []
        for name in (own for own in names if own != MOTION and column(records, own).count() >= FEWEST):
            with suppress(GmwebError):
                make_node(name, column(records, name), dict(self.gmpes.settings.network.classes).get(name), name, "")
                found.append(name)
        return found

    @cached_property
    def cases(self) -> Cases:
        if len((selected := self.gmpes.records.selected).rows) < FEWEST:
            raise GmwebError(f"A network needs {count(FEWEST)}, and the selection has {len(selected.rows)}. Widen it.")
        return _cases(self._flatfile(self.options.variables), selected, self.imt, self.options)

    @property
    def nodes(self) -> tuple[Node, ...]:
        return self.cases.nodes

    @cached_property
    def graph(self) -> Graph:
        return _graph(self.cases, self.options)

    def position(self, name: str) -> int:
        if (name := variable_name(name)) not in (names := self.options.variables):
            raise GmwebError(f"The network has no {name}. Choose among {listing(names)}, or add it.")
        return names.index(name)

    def arcs(self) -> pd.DataFrame:
        """Those of the graph, and any that a resample had. `stability` counts an arc whichever way it points."""
        own, graph = self.gmpes.settings, self.graph
        resampled = replace(self.options, resamples=own.network.resamples)
        shares, blanket = _stability(self.cases, resampled, own.seed), graph.blanket(0)
        learned = {(parent, child) for child, parents in enumerate(graph.parents) for parent in parents}
        others = [(i, j) for i, j in np.argwhere(shares > 0).tolist() if not {(i, j), (j, i)} & learned]
        others = [(i, j) for i, j in others if (shares[i, j], j) > (shares[j, i], i)]
        rows = [
            (self.nodes[i].name, self.nodes[j].name, (i, j) in learned, shares[i, j] + shares[j, i], shares[i, j])
            for i, j in (*sorted(learned), *others)
        ]
        table = pd.DataFrame(rows, columns=["parent", "child", "learned", "stability", "same_direction"])
        inside = [self.nodes[at].name for at in (0, *blanket)]
        return table.astype({"learned": bool}).assign(in_blanket=table.parent.isin(inside) & table.child.isin(inside))

    def blanket(self) -> list[Node]:
        return [self.nodes[at] for at in sorted(self.graph.blanket(0))]

    def tables(self) -> pd.DataFrame:
        """Every conditional probability. `given` names the parents' classes."""
        rows = [
            (
                node.name,
                "; ".join(
                    f"{self.nodes[own].name}: {self.nodes[own].classes[at]}"
                    for own, at in zip(parents, place, strict=False)
                ),
                node.classes[place[-1]],
                chance,
            )
            for node, parents, table in zip(self.nodes, self.graph.parents, self.graph.tables, strict=True)
            for place, chance in np.ndenumerate(table)
        ]
        return pd.DataFrame(rows, columns=["variable", "given", "class", "probability"])

    def notes(self) -> list[Note]:
        notes = []
        for node, codes in zip(self.nodes, self.cases.codes, strict=True):
            if empty := [name for at, name in enumerate(node.classes) if not (codes == at).any()]:
                text = f"No record has {node.title} {listing(empty)}. Merge that class with another."
                notes.append(On.NETWORK.warn(text))
        if gaps := [
            f"{own.label} in {n:,}" for own, n in zip(self.nodes, (self.cases.codes < 0).sum(axis=1), strict=True) if n
        ]:
            notes.append(On.NETWORK.note(f"Records with gaps count too. Unknown: {listing(gaps)}."))
        if guessed := self._guessed(variables := self.options.variables):
            text = f"Values of {listing(guessed)} that came from published relations count as unknown."
            notes.append(On.NETWORK.note(text))
        notes += [
            own.note.after("In the whole flatfile,")
            for own in self.gmpes.records.flatfile.fills
            if own.column in set(variables) - {*guessed, "mechanism"}
        ]
        text = "An arc says that one variable tells of another, given the rest. It need not be a cause."
        return [*notes, *self._optional_notes(), On.NETWORK.note(text)]

    def _optional_notes(self) -> list[Note]:
        named, used, notes = self.gmpes.settings.network.named, self.options.variables, []
        if absent := [VARIABLES[name].label for name in named if name not in used]:
            text = f"Left out, for want of {count(FEWEST)} with values in more than one class: {listing(absent)}."
            notes.append(On.NETWORK.note(text))
        if unused := self._present([name for name in AZIMUTH_AND_BASIN if name not in named]):
            text = f"The records also have {listing(unused)}, which can join the variables, as in Kuehn (2010)."
            notes.append(On.NETWORK.note(text))
        if "azimuth" in used and (turned := int((azimuths(self.gmpes.records.table).abs() > 180).sum())):
            notes.append(On.NETWORK.note(f"The azimuth of {count(turned)} was brought into -180 to 180 degrees."))
        return notes

    def matching(self, known: Mapping[int, int]) -> Mask:
        return np.all([self.cases.events >= 0, *(self.cases.codes[at] == code for at, code in known.items())], axis=0)

    def ask(self, target: str, given: Mapping[str, object]) -> Answer:
        """With each GMPE's answer beside it, where the motion is asked for or given."""
        at, known = self.position(target), {self.position(name): value for name, value in given.items()}
        if at in known:
            raise GmwebError(f"{self.nodes[at].label} is both asked for and given. Drop one.")
        codes = {own: self.nodes[own].code(value) for own, value in known.items()}
        for own, code in codes.items():
            if not (self.cases.codes[own] == code).any():
                raise GmwebError(
                    f"That is impossible here: no record has {self.nodes[own].title} {self.nodes[own].classes[code]}."
                )
        joint, behind = self.graph.joint([at], codes), self.matching(codes) & (self.cases.codes[at] >= 0)
        if not joint.sum() > 1e-200:
            raise GmwebError("That is impossible here: the network gives those values no chance together.")
        found = {NETWORK: joint / joint.sum()} | (self._by_gmpes(at, codes) if 0 in (at, *codes) else {})
        parts = [
            pd.DataFrame({"model": name, "class": self.nodes[at].classes, "probability": own}).assign(
                kl_divergence=rel_entr(found[NETWORK], own).sum() if at == 0 and name != NETWORK else np.nan
            )
            for name, own in found.items()
        ]
        n, events = int(behind.sum()), len(np.unique(self.cases.events[behind]))
        text = (
            f"Only {count(n)} of {count(events, 'earthquake')} are in these classes"
            if n
            else "No record is in all these classes"
        )
        notes = [On.NETWORK.warn(f"{text}, so the answer leans on their neighbours.")] * (
            n < _FEW_RECORDS or events < _FEW_EVENTS
        )
        if idle := [self.nodes[own].label for own in codes if self._is_idle(own, at, codes)]:
            notes.append(On.NETWORK.warn(f"In this network the answer is the same whatever the {listing(idle)}."))
        table = pd.concat(parts, ignore_index=True).assign(n_records=n, n_events=events)
        return Answer(self.nodes[at], table, n, events, tuple(notes))

    def _is_idle(self, given: int, target: int, known: Mapping[int, int]) -> bool:
        joint = self.graph.joint([given, target], {at: code for at, code in known.items() if at != given})
        joint = joint[joint.sum(axis=1) > 1e-200]
        return bool(np.ptp(joint / joint.sum(axis=1, keepdims=True), axis=0).max() < 1e-9)

    def _by_gmpes(self, target: int, known: Mapping[int, int]) -> dict[str, Floats]:
        """As published, over the records that match what is known besides the motion. So the classes' widths count."""
        if self.imt not in self.gmpes.imts:
            return {}
        own, edges = self.gmpes.residuals[self.imt], self.nodes[0].edges
        place = np.searchsorted(self.gmpes.records.selected.rows, own.rows)
        keep = self.matching({at: code for at, code in known.items() if at})[place]
        keep &= (self.cases.codes[target, place] >= 0) & ~np.isnan(own.ln_observed)
        assert edges is not None
        found = {}
        for name, ln_median, sigma in zip(own.models, own.ln_median[:, keep], own.sigma[:, keep], strict=True):
            z = (np.concatenate([[-np.inf], np.log(edges), [np.inf]])[:, None] - ln_median) / sigma
            # Whichever tail keeps the digits.
            chance = np.where(z[:-1] > 0, -np.diff(ndtr(-z), axis=0), np.diff(ndtr(z), axis=0))
            sums = (
                np.bincount(self.cases.codes[target, place[keep]], chance[known[0]], len(self.nodes[target].classes))
                if target
                else chance.sum(axis=1)
            )
            if sums.sum() > 0:
                found[name] = sums / sums.sum()
        return found
