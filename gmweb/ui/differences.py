"""How one state of a study differs from the one before it, in words that can follow "Undo"."""

from collections.abc import Iterator
from dataclasses import replace

from gmweb.models.protocol import short_label
from gmweb.notes import count, listing
from gmweb.study.file import Stored
from gmweb.study.settings import Settings
from gmweb.study.trees import title_of

# By the argument of `Study`.
_SUBJECTS = {
    "models": "the order of the GMPEs",
    "imts": "the periods",
    "select": "the selection",
    "merge": "the merged earthquakes",
    "exclude": "the exclusions",
    "rules": "the rules",
    "fill": "the filled values",
    "mu_bounds": "the prior bounds",
    "sigma_bounds": "the prior bounds",
    "prior_weights": "the prior weights",
    "prior_strength": "the strength of the prior",
    "conjugate_prior": "the conjugate prior",
    "across_periods": "the sharing of weights across periods",
    "seed": "the seed",
    "gmpe_files": "the GMPEs' files",
    "scenarios": "the map's scenarios",
    "map": "the map's settings",
    "data_sets": "the map's data sets",
    "backbone": "the backbone",
    "sources": "the seismic sources",
    "ruptures": "the site's scenarios",
    "source_model": "the source model",
    "site": "the site's position",
    "hazard": "the hazard's settings",
    "tree": "the tree's settings",
    "factors": "the tree's factors",
    "imported": "the imported tree",
    "team": "the team's weights",
    "fitted": "the fitted models",
    "network": "the network's settings",
    "intensity": "the intensity settings",
    "intensities": "the observed intensities",
    "accepted": "the accepted findings",
    "near": "the near limits",
}


def in_words(before: Stored, after: Stored) -> str:
    """Such as "removing Zhao+ 2006". Empty if they do not differ. What merely follows from a change is left out."""
    if deed := next(_deeds(before, after), ""):
        return deed
    old, new = before.settings.arguments(), after.settings.arguments()
    changed = dict.fromkeys(_SUBJECTS.get(name, "a setting") for name in new if old[name] != new[name])
    parts = [f"changing {listing(changed, 2)}"] * bool(changed)
    if (source := after.decisions.source) != before.decisions.source:
        parts.append(f"making '{title_of(source)}' the current tree")
    elif (method := after.decisions.method) != before.decisions.method:
        parts.append(f"choosing the method '{title_of(method)}'")
    return ", and ".join(parts)


def _deeds(before: Stored, after: Stored) -> Iterator[str]:
    """The weightiest first."""
    yield from _of_files(before, after)
    old, new = before.settings, after.settings
    if new.team and new.team != old.team:
        yield f"adopting '{new.team.name}'" if new.team.name else "adopting the team's weights"
    if fitted := [name for name in new.fitted if new.fitted[name] != old.fitted.get(name)]:
        yield f"fitting {_few(fitted, 'model')}"
    if deleted := [name for name in old.fitted if name not in new.fitted]:
        yield f"deleting {_few(deleted, 'fitted model')}"
    if new.imported and new.imported != old.imported:
        yield f"importing the tree {new.imported.file.name}"
    yield from _of_gmpes(old, new)
    yield from _of_exclusions(old, new)
    if old.accepted != new.accepted and replace(old, accepted=new.accepted) == new:
        yield "reopening a finding" if len(new.accepted) < len(old.accepted) else "accepting a finding"


def _of_files(before: Stored, after: Stored) -> Iterator[str]:
    old, new = ({own.digest: own for own in it.sources} for it in (before, after))
    if added := [own.name for digest, own in new.items() if digest not in old]:
        yield f"{'joining' if old.keys() <= new.keys() else 'loading'} {_few(added, 'flatfile')}"
    elif removed := [own.name for digest, own in old.items() if digest not in new]:
        yield f"removing {_few(removed, 'flatfile')}"
    elif [(own.name, own.fingerprint) for own in before.sources] != [(it.name, it.fingerprint) for it in after.sources]:
        yield "reading the flatfile anew"


def _of_gmpes(old: Settings, new: Settings) -> Iterator[str]:
    added = [short_label(name) for name in new.models if name not in old.models]
    removed = [short_label(name) for name in old.models if name not in new.models]
    if added and removed:
        yield f"replacing {_few(removed, 'GMPE')} with {_few(added, 'GMPE')}"
    elif added or removed:
        yield f"{'adding' if added else 'removing'} {_few(added or removed, 'GMPE')}"


def _of_exclusions(old: Settings, new: Settings) -> Iterator[str]:
    before, after = ({own[:2] for own in it.exclusions} for it in (old, new))
    for verb, found in (("excluding", after - before), ("restoring", before - after)):
        if len(found) == 1:
            yield " ".join([verb, *min(found)])
        elif found:
            kinds = [kind for kind, _ in found]
            yield f"{verb} {listing(count(kinds.count(kind), kind) for kind in sorted(set(kinds)))}"


def _few(names: list[str], noun: str) -> str:
    return names[0] if len(names) == 1 else count(len(names), noun)
