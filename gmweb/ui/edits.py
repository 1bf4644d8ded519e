"""From what a widget asks for to the new study, with what must follow it."""

from collections.abc import Callable
from typing import Any

from gmweb.flatfile.columns import STANDARD
from gmweb.flatfile.criteria import Range
from gmweb.flatfile.exclusions import read_exclusions
from gmweb.notes import listing
from gmweb.study import Study, Wings, gmpes, wings_of
from gmweb.study.source import load_sources
from gmweb.ui.workspace import Workspace

Say = Callable[[str], None]


def edited(workspace: Workspace, changes: dict[str, Any], say: Say) -> Study:
    """It will `say` what follows from the `changes`."""
    old = workspace.wings
    if "imported_tree" in changes:
        tree, region = changes.pop("imported_tree")
        changes |= gmpes.tree_arguments(old.settings, tree, region) | {"gmpe_files": changes["gmpe_files"]}
    if "branches" in changes:
        changes["models"] = list(dict.fromkeys([*old.settings.models, *old.maps.branches(changes.pop("branches"))]))
    if "fit" in changes:
        changes["fitted"] = {**old.settings.fitted, **changes.pop("fit")}
    if joining := changes.pop("join", None):
        changes |= _joined(old, joining)
    if "more_exclusions" in changes:
        listed = [own for data in changes.pop("more_exclusions") for own in read_exclusions(data)]
        changes["exclude"] = [*old.settings.exclusions, *listed]
    if "flatfile" in changes and "select" not in changes:
        changes |= _for_another_file(old, changes["flatfile"], say)
    study = workspace.study.replace(**_with_prior_weights(workspace.study, changes, say))
    if "models" not in changes:
        study = _with_present_branches(old, study, say)
    if "flatfile" not in changes:
        return study
    # A file's own GMPEs come and go with it.
    new = wings_of(study)
    kept = [
        name for name in new.settings.models if name in new.library.own_models or name not in old.library.own_models
    ]
    names = kept + [name for name in new.library.own_models if name not in old.library.own_models and name not in kept]
    if tuple(names) == new.settings.models:
        return study
    say(f"With the flatfile, these joined or left the GMPEs: {listing(sorted({*names} ^ {*new.settings.models}))}.")
    return study.replace(
        **_with_prior_weights(study, {"models": names}, say) if names else {"models": None, "prior_weights": None}
    )


def _for_another_file(old: Wings, files: Any, say: Say) -> dict[str, Any]:
    """Ranges of magnitude or distance suit any file. A network, a date or a place was chosen for the old one."""
    selection, digests = old.settings.selection, {own.digest for own in load_sources(files)}
    own = [it for it in selection.parts if not (isinstance(it, Range) and it.name in STANDARD)]
    if not own or old.records.sources[0].digest in digests:
        return {}
    say(f"This part of the selection was for the last file, and no longer holds: {listing(own)}.")
    return {"select": {name: it for name, it in selection.arguments().items() if name not in {it.name for it in own}}}


def _joined(old: Wings, joining: dict[str, str | None]) -> dict[str, Any]:
    """One that takes the place of a GMPE takes its prior weight too."""
    successors = {gmpe: name for name, gmpe in joining.items() if gmpe}
    names = list(dict.fromkeys([*(successors.get(name, name) for name in old.settings.models), *joining]))
    if not (weights := old.settings.arguments()["prior_weights"]) or not successors:
        return {"models": names}
    return {"models": names, "prior_weights": {successors.get(name, name): own for name, own in weights.items()}}


def _with_present_branches(old: Wings, study: Study, say: Say) -> Study:
    """Branches that have joined the GMPEs come and go with the settings that make them."""
    names = list(old.settings.models)
    for maker in filter(None, set(map(old.maps.maker_of, names))):
        before, after = (own.maps.branches(maker) for own in (old, wings_of(study)))
        had_all = set(before) <= set(names)
        names = [name for name in names if name not in before or name in after]
        names += [name for name in after if had_all and name not in names]
    if tuple(names) == old.settings.models:
        return study
    return study.replace(**_with_prior_weights(study, {"models": names}, say))


def _with_prior_weights(study: Study, changes: dict[str, Any], say: Say) -> dict[str, Any]:
    settings = wings_of(study).settings
    if not settings.priors.weights or "models" not in changes or "prior_weights" in changes:
        return changes
    if set(changes["models"]) - set(settings.models):
        say("The new GMPE has the mean of the prior weights. Change it on the Weights page.")
    return changes | settings.with_models(changes["models"])
