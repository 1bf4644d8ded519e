"""The models that a study builds from its records, as users name and describe them."""

import re
from collections.abc import Mapping
from typing import Any

from gmweb.errors import GmwebError
from gmweb.fitting import KINDS
from gmweb.fitting.recipe import Recipe
from gmweb.notes import listing
from gmweb.options import limits, parse_options


def parse_recipes(given: Any) -> dict[str, Recipe]:
    if not isinstance(given := given or {}, Mapping):
        raise GmwebError("Fitted models go by name, as in {'Ours': {'kind': 'M2'}}.")
    limits.FITTED.check(len(given))
    for name in given:
        if not isinstance(name, str) or not re.fullmatch(r"\w([\w .+-]{0,58}[\w+])?", name):
            raise GmwebError(f"'{name}' cannot name a model. Use up to 60 letters, digits, spaces, dots, + and -.")
        if re.fullmatch(r"(Cell|Backbone) \d+", name):
            raise GmwebError(f"'{name}' is the name of a branch. Give the fitted model another.")
    return {name: own if isinstance(own, Recipe) else _recipe(name, own) for name, own in given.items()}


def _recipe(name: str, given: Any) -> Recipe:
    recipe = parse_options(Recipe, given, f"{name}'s")
    if recipe.kind not in KINDS:
        raise GmwebError(f"{name} needs a kind: one of {', '.join(KINDS)}{f', not {recipe.kind}' * bool(recipe.kind)}.")
    options = KINDS[recipe.kind].options
    if idle := [key for key in given if key not in ("kind", *options)]:
        raise GmwebError(f"The kind {recipe.kind} has no {listing(idle)}. It takes {listing(options) or 'no setting'}.")
    if "gmpe" in options and not recipe.gmpe:
        raise GmwebError(f"{name} needs the gmpe that it corrects, as in gmpe=BooreEtAl2014.")
    return recipe


def recipe_arguments(recipe: Recipe) -> dict[str, Any]:
    """Every setting that its kind heeds."""
    return {key: getattr(recipe, key) for key in ("kind", *KINDS[recipe.kind].options)}
