"""The changes to a study that would mend a finding."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from gmweb.errors import GmwebError
from gmweb.flatfile.quality import TWO_IDS, split_events
from gmweb.models.protocol import short_label
from gmweb.models.regions import BY_CLASSES, class_of_model
from gmweb.notes import Note, On, Severity, count, listing
from gmweb.study.trees import AS_PUBLISHED, NEAR, TEAM, TreeSource, title_of

_MOST_REMOVALS = 2


@dataclass(frozen=True)
class Mend:
    """`changes` are arguments of `Study.replace`, and `use` names another source for the current tree."""

    label: str
    changes: Mapping[str, Any] = field(default_factory=dict)
    use: str = ""


def mends_for(note: Note, source: TreeSource) -> list[Mend]:
    found = [Mend(note.action or "Mend it", note.remedy)] if note.remedy else []
    return found + [own for make in _BY_KIND.get(note.kind, ()) for own in make(note, source)]


def _flagged(note: Note, source: TreeSource) -> Iterable[Mend]:
    """A whole file cannot be excluded, and a slight inconsistency is no reason to lose records."""
    flagged = [own for own in source.gmpes.findings() if own.topic == note.topic and own.kind != "file"]
    if flagged and flagged[0].check == TWO_IDS:
        pairs = [own[:2] for own in split_events(source.gmpes.records.table)]
        label = f"Merge the {len(pairs):,} pairs" if len(pairs) > 1 else "Merge them"
        yield Mend(label, {"merge": [*source.settings.selection.merges, *pairs]})
    elif flagged and note.severity > Severity.MINOR:
        kinds = Counter(own.kind for own in flagged)
        what = listing(count(n, kind) for kind, n in kinds.items())
        new = [(own.kind, own.id, f"{own.check}. {own.detail}") for own in flagged]
        yield Mend(f"Exclude {what}", {"exclude": [*source.settings.exclusions, *new]})


def _named(note: Note, names: Iterable[str]) -> list[str]:
    """In the order of the text. One label may begin another, so the longest that fits is meant."""
    labels = {short_label(name): name for name in names}
    pattern = "|".join(map(re.escape, sorted(labels, key=len, reverse=True)))
    return list(dict.fromkeys(labels[own] for own in re.findall(rf"(?<!\w)(?:{pattern})(?!\w)", note.text)))


def _without_gmpe(note: Note, source: TreeSource) -> Iterable[Mend]:
    """Not under a team's weights, which are for exactly these GMPEs."""
    settings = source.settings
    if source.name == TEAM or len(settings.models) < 2:
        return
    for name in _named(note, settings.models)[:_MOST_REMOVALS]:
        yield Mend(f"Remove {short_label(name)}", settings.with_models(own for own in settings.models if own != name))


def _other_tree(note: Note, source: TreeSource) -> Iterable[Mend]:
    """For a grave finding, only a tree that has none of these kinds itself."""
    if source.name == TEAM or (note.kind is On.NEAR and not note.is_grave):
        return
    for name in (own for own in (NEAR, AS_PUBLISHED) if own != source.name):
        with suppress(GmwebError):
            graves = source.others[name].grave_notes() if note.is_grave else []
            if not any(own.kind in (On.NEAR, On.UNSAFE) for own in graves):
                yield Mend(f"Use '{title_of(name)}'", use=name)
                return


def _own_region(note: Note, source: TreeSource) -> Iterable[Mend]:
    classes = {class_of_model(own) for own in source.gmpes.models.values()}
    if BY_CLASSES in note.text and len(classes) == 1:
        (name,) = classes
        if (source.gmpes.records.table.tectonic == name).any():
            select = source.settings.selection.arguments() | {"tectonic": [name]}
            yield Mend(f"Keep only {name} records", {"select": select})


def _published_sigma(note: Note, source: TreeSource) -> Iterable[Mend]:
    """Not under a team's weights, which are for exactly these nodes."""
    if source.name != TEAM:
        yield Mend("Use Al Atik's sigma", {"tree": vars(source.settings.tree) | {"sigma": "al-atik"}})


_BY_KIND: dict[On, tuple[Callable[[Note, TreeSource], Iterable[Mend]], ...]] = {
    On.CHECK: (_flagged,),
    On.CAVEAT: (_without_gmpe,),
    On.COVER: (_without_gmpe,),
    On.INPUTS: (_own_region,),
    On.VALIDITY: (_without_gmpe,),
    On.COLLAPSE: (_other_tree,),
    On.NEAR: (_other_tree,),
    On.UNSAFE: (_other_tree, _without_gmpe),
    On.SPREAD: (_other_tree,),
    On.SIGMA: (_published_sigma,),
}
