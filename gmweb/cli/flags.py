"""The flags that describe a study, and the Study that they describe."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterable
from dataclasses import astuple, fields
from typing import Any

from gmweb.errors import GmwebError
from gmweb.flatfile.exclusions import read_exclusions
from gmweb.flatfile.layout import parse_target
from gmweb.flatfile.reading import read_mapping
from gmweb.flatfile.rules import RULES
from gmweb.flatfile.selection import PRESETS
from gmweb.flatfile.units import ACCELERATION_UNITS
from gmweb.hazard.sources import HazardOptions
from gmweb.inference.conjugate import ConjugatePrior
from gmweb.inference.normal import Bounds
from gmweb.intensity.observations import IntensityOptions
from gmweb.maps.options import BackboneOptions, MapOptions
from gmweb.models.specs import split_list
from gmweb.network.options import NetworkOptions
from gmweb.study import Study, wings_of
from gmweb.study.source import load_bytes
from gmweb.tree.options import TreeOptions
from gmweb.weights.sharing import SEPARATE, SHARING


def repeatable(metavar: str | tuple[str, ...], text: str) -> dict[str, Any]:
    return {"action": "append", "default": [], "metavar": metavar, "help": f"repeatable; {text}"}


def add_study_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("reading the file").add_argument
    add("--join", **repeatable("FILE", "another flatfile, whose records are added"))
    add("--column", **repeatable("NAME=HEADER", "maps an unknown header; NAME may carry a unit, as in 'rjb (m)'"))
    add("--mapping", metavar="FILE", help="a saved mapping, to which --column and --units add")
    text = "g, %%g, cm/s2 or m/s2, where the file does not say; a logarithm as in 'log10 cm/s2' or 'ln g'"
    add("--units", choices=ACCELERATION_UNITS, metavar="UNIT", help=text)
    add("--overrule-units", action="store_true", help="use --units whatever the file says")
    add("--encoding", metavar="PAGE", help="the code page of a file that is not Unicode, such as cp1254")
    add("--rule", **repeatable("NAME=VALUE", f"changes a default rule: {', '.join(RULES)}"))
    add("--fill", **repeatable("NAME=VALUE", "a value for records that lack this predictor"))

    add = parser.add_argument_group("choosing records").add_argument
    text = "a range of numbers or dates, with either end open, or values as NAME=A,B; NAME may be a header of the file"
    add("--select", **repeatable("NAME=LO:HI", text))
    add("--within", type=float, nargs=3, metavar=("LON", "LAT", "KM"), help="earthquakes around a place")
    add("--area", type=float, nargs="+", metavar="LON LAT", help="earthquakes in a polygon with these corners")
    add("--preset", choices=list(PRESETS), help="a published selection, to which --select adds")
    add("--exclude", nargs=3, **repeatable(("KIND", "ID", "REASON"), "leaves out a record, station or earthquake"))
    add("--exclusions", metavar="FILE", help="a table of them, with the columns kind, id and reason")
    add("--merge", nargs=2, **repeatable(("ID", "INTO"), "gives one earthquake's records the id of another"))

    add = parser.add_argument_group("GMPEs and priors").add_argument
    add("--models", metavar="A,B", help="OpenQuake names, with any arguments, or sets such as europe; default: bertin")
    add("--models-from", metavar="TREE", help="takes GMPEs and prior weights from an OpenQuake logic tree")
    add("--region", metavar="NAME", help="a tectonic region: of that tree, or to filter the catalogue by")
    add("--gmpe-file", **repeatable("FILE", "a table or other file that a GMPE's arguments name"))
    add("--imts", metavar="PGA,0.2,SA(1.0)", help="default: ten periods from 0.02 to 2 s that the file covers")
    for name, default, what in (("mu", Bounds.mu, "bias"), ("sigma", Bounds.sigma, "sigma")):
        text = f"the prior on each GMPE's {what}, in ln units; default: {default[0]:g} {default[1]:g}"
        add(f"--{name}-bounds", type=float, nargs=2, default=default, metavar=("LO", "HI"), help=text)
    add("--prior-weights", metavar="A=W,B=W", help="a relative weight for every GMPE; default: equal")
    add("--prior-strength", type=float, default=0, metavar="N", help="their worth in records, in a Dirichlet prior")
    conjugate = astuple(ConjugatePrior())
    add("--conjugate-prior", type=float, nargs=3, default=conjugate, metavar=("V", "A", "B"), help="default: 1 2 0.5")
    add("--across-periods", choices=list(SHARING), default=SEPARATE, help="pools the weights; default: %(default)s")

    add("--fitted", nargs="+", **repeatable(("NAME", "KEY=VALUE"), "one more GMPE, built from the records: kind=M2"))

    add = parser.add_argument_group("the map and the backbone").add_argument
    add("--scenarios", metavar="FILE", help="a table with mag, rjb and optionally weight; default: a grid")
    add("--samples", type=int, metavar="N", help="how many models to sample; without it, map prints none")
    add("--map", **repeatable("NAME=VALUE", f"sets {', '.join(own.name for own in fields(MapOptions)[1:])}"))
    add("--data-set", nargs="+", **repeatable(("NAME", "KEY=VALUE"), "as for --select; also flatfile, units, weight"))
    add("--backbone", **repeatable("NAME=VALUE", f"sets {', '.join(own.name for own in fields(BackboneOptions))}"))

    add = parser.add_argument_group("the hazard and the logic tree").add_argument
    add("--sources", metavar="FILE", help="a table of circular areas and points; default: one area")
    add("--ruptures", metavar="FILE", help="a table with mag, rjb and an annual rate")
    add("--source-model", metavar="FILE", help="an OpenQuake source model (NRML), in place of the default area")
    add("--site", type=float, nargs=2, metavar=("LON", "LAT"), help="where the source model's hazard is wanted")
    add("--factors", metavar="FILE", help="one more node of the tree: a table with branch, weight, imt and factor")
    text = "judge trees on records from this Mw up and within this distance; default: from the hazard"
    add("--near", type=float, nargs=2, metavar=("MAG", "KM"), help=text)
    add("--hazard", **repeatable("NAME=VALUE", f"sets {', '.join(own.name for own in fields(HazardOptions))}"))
    add("--tree", **repeatable("NAME=VALUE", f"sets {', '.join(own.name for own in fields(TreeOptions))}"))

    add = parser.add_argument_group("the network and intensity").add_argument
    add("--network", **repeatable("NAME=VALUE", f"sets {', '.join(own.name for own in fields(NetworkOptions))}"))
    add("--intensity", **repeatable("NAME=VALUE", f"sets {', '.join(own.name for own in fields(IntensityOptions))}"))
    add("--intensities", metavar="FILE", help="a table with intensity, and PGA or PGV; default: Kuehn's table 6.1")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="for everything random; default: 0")


def input_files(arguments: Namespace) -> list[str]:
    given = [arguments.file, *arguments.join, arguments.exclusions, arguments.models_from, *arguments.gmpe_file]
    given += [arguments.scenarios, arguments.sources, arguments.ruptures, arguments.intensities]
    given += [arguments.source_model, arguments.factors, arguments.mapping]
    given += [*(own.get("flatfile") for own in (_data_sets(arguments) or {}).values())]
    return [path for path in given if path]


def _selection(arguments: Namespace) -> dict[str, Any]:
    given = pairs(arguments.select, "--select", "NAME=LO:HI or NAME=A,B")
    places = {name: own for name in ("within", "area") if (own := getattr(arguments, name))}
    if twice := given.keys() & places.keys():
        raise GmwebError(f"--{min(twice)} and --select {min(twice)} say the same thing. Give one.")
    return PRESETS.get(arguments.preset, {}) | given | places


def _named_groups(groups: Iterable[list[str]], flag: str, example: str) -> dict[str, dict[str, Any]]:
    found: dict[str, dict[str, Any]] = {}
    for name, *items in groups:
        if name in found or "=" in name:
            raise GmwebError(f"{flag} begins with a name of its own, as in {flag} {example}, not '{name}'.")
        found[name] = pairs(items, flag, "KEY=VALUE")
    return found


def _data_sets(arguments: Namespace) -> dict[str, dict[str, Any]] | None:
    found: dict[str, dict[str, Any]] = {}
    for name, given in _named_groups(arguments.data_set, "--data-set", "Near rjb=:50").items():
        found[name] = {key: given.pop(key) for key in ("flatfile", "units", "encoding", "weight") if key in given}
        found[name]["select"] = given
    return found or None


def _reading(arguments: Namespace) -> dict[str, Any]:
    """The flags come before a saved mapping."""
    saved = read_mapping(load_bytes(arguments.mapping, "mapping")[1]) if arguments.mapping else {}
    columns = pairs(arguments.column, "--column", "NAME=HEADER")
    mapped = {parse_target(name)[0] for name in columns}
    columns |= {name: own for name, own in saved.pop("columns", {}).items() if parse_target(name)[0] not in mapped}
    flags = {name: value for name in ("units", "overrule_units", "encoding") if (value := getattr(arguments, name))}
    return saved | flags | {"columns": columns}


def make_study(arguments: Namespace) -> Study:
    if arguments.models_from and (arguments.models or arguments.prior_weights):
        raise GmwebError("--models-from gives the GMPEs and their prior weights. Drop --models and --prior-weights.")
    if arguments.region and not arguments.models_from and arguments.command != "models":
        raise GmwebError("--region chooses a part of the tree that --models-from names. Give that too.")
    if arguments.site and not arguments.source_model and arguments.command not in ("job", "save"):
        raise GmwebError("--site places the site in the model that --source-model names. Give that too.")
    listed = read_exclusions(load_bytes(arguments.exclusions, "list of exclusions")[1]) if arguments.exclusions else ()
    priors, fitted = arguments.prior_weights, _named_groups(arguments.fitted, "--fitted", "Ours kind=M2")
    if arguments.models_from and fitted:
        raise GmwebError("--models-from gives all the GMPEs, with their prior weights. Drop it, or --fitted.")
    named = None if arguments.models is None else split_list(arguments.models)
    study = Study(
        [arguments.file, *arguments.join],
        models=None if named is None else [*named, *(name for name in fitted if name not in named)],
        fitted=fitted,
        imts=arguments.imts,
        select=_selection(arguments),
        merge=arguments.merge,
        exclude=[*listed, *arguments.exclude],
        rules=pairs(arguments.rule, "--rule", "NAME=VALUE"),
        fill=pairs(arguments.fill, "--fill", "NAME=VALUE"),
        mu_bounds=arguments.mu_bounds,
        sigma_bounds=arguments.sigma_bounds,
        prior_weights=None if priors is None else pairs(split_list(priors), "--prior-weights", "A=W,B=W", last=True),
        prior_strength=arguments.prior_strength,
        conjugate_prior=arguments.conjugate_prior,
        across_periods=arguments.across_periods,
        gmpe_files=arguments.gmpe_file,
        **_reading(arguments),
        seed=arguments.seed,
        scenarios=arguments.scenarios,
        map=pairs([*arguments.map, *[f"samples={arguments.samples}"] * bool(arguments.samples)], "--map", "NAME=VALUE"),
        data_sets=_data_sets(arguments),
        backbone=pairs(arguments.backbone, "--backbone", "NAME=VALUE"),
        sources=arguments.sources,
        ruptures=arguments.ruptures,
        hazard=pairs(arguments.hazard, "--hazard", "NAME=VALUE"),
        tree=pairs(arguments.tree, "--tree", "NAME=VALUE"),
        network=pairs(arguments.network, "--network", "NAME=VALUE"),
        intensity=pairs(arguments.intensity, "--intensity", "NAME=VALUE"),
        intensities=arguments.intensities,
        near=arguments.near,
        factors=arguments.factors,
        source_model=arguments.source_model,
        site=arguments.site,
    )
    study = study.with_logic_tree(arguments.models_from, arguments.region) if arguments.models_from else study
    if arguments.source_model:
        _ = wings_of(study).gmpes.site  # or a command that needs no hazard would go on with only a warning
    return study


def ends(text: str, flag: str) -> tuple[float | None, float | None]:
    try:
        low, high = (float(end) if end.strip() else None for end in text.split(":"))
    except ValueError:
        raise GmwebError(f"{flag}{text} is not a range. Write two numbers as LO:HI, as in 5:7 or :200.") from None
    return low, high


def pairs(items: Iterable[str], flag: str, form: str, last: bool = False) -> dict[str, Any]:
    """Split at the first '=', or at the `last` where the name may hold one."""
    found = {}
    for item in items:
        name, equals, value = (part.strip() for part in (item.rpartition if last else item.partition)("="))
        if not equals:
            raise GmwebError(f"{flag} {item} has no '='. Write {form}.")
        if name in found:
            raise GmwebError(f"{flag} gives {name} twice. Give it once.")
        found[name] = value
    return found
