"""The commands and their flags. Their names are a contract."""

import argparse
from collections.abc import Callable, Sequence
from dataclasses import fields
from typing import NoReturn

from gmweb import __version__
from gmweb.cli import commands, graphical, handover
from gmweb.cli.flags import add_study_flags, repeatable
from gmweb.cli.serve import serve
from gmweb.cli.streams import print_bytes
from gmweb.errors import GmwebError
from gmweb.fitting import KINDS
from gmweb.fitting.recipe import Recipe
from gmweb.models.scenarios import Scenario
from gmweb.models.trellis import ALONG
from gmweb.residuals.terms import SPLITS
from gmweb.study.source import EXAMPLE
from gmweb.study.trees import SOURCES
from gmweb.weights import DEFAULT_METHOD, METHODS

_FILE_HELP = "a flatfile, or the word example"
_MADE = " or ".join(name for name, own in SOURCES.items() if own.makes_branches)
_SOURCE_HELP = f"a weighting method, or {_MADE}; default: %(default)s"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise GmwebError(f"{message}. See '{self.prog} --help'.")

    def _print_message(self, message: str, file: object = None) -> None:
        """Help and the version. argparse's own way hides a failure to write them."""
        print_bytes(message.encode())


def parse_arguments(argv: Sequence[str]) -> argparse.Namespace:
    # An abbreviated flag would stop working as soon as another flag shared its prefix.
    parser = _Parser("gmweb", description="Calibrated weights for ground-motion logic trees.", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"gmweb {__version__}")
    group = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, run: object, summary: str, writes: str = "") -> argparse.ArgumentParser:
        own = group.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        own.set_defaults(run=run, command=name)
        if name != "serve":
            text = writes or "write the table here, not to standard output"
            own.add_argument("--out", metavar="PATH", required=bool(writes), help=text)
            # The notes of these two are what they are for.
            text = "print every note on a terminal too, not only grave warnings and a count"
            own.add_argument("--all-notes", action="store_true", default=name in ("inspect", "check"), help=text)
        return own

    def on_study(
        name: str, run: object, summary: str, optional: bool = False, writes: str = ""
    ) -> Callable[..., object]:
        own = command(name, run, summary, writes)
        own.add_argument("file", metavar="FILE", nargs="?" if optional else None, default=EXAMPLE, help=_FILE_HELP)
        add_study_flags(own)
        return own.add_argument

    app = command("serve", serve, "start the app (the default command)")
    app.add_argument("--port", type=int, metavar="N", help="default: the first free port from 8501")
    app.add_argument("--host", metavar="H", help="listen here, not on localhost, and print a facilitator's link")
    app.add_argument("--public-url", metavar="URL", help="where a proxy offers the app, such as behind HTTPS")
    app.add_argument("--no-browser", action="store_true", help="do not open a browser")

    command("template", commands.write_template, "print the header of a flatfile to fill in")
    add = on_study("inspect", commands.inspect, "print the records as understood, one row each")
    add("--save-mapping", metavar="PATH", help="also write the columns and units that you gave, for --mapping")
    on_study("check", commands.check, "print what the quality checks flag")

    add = on_study("models", commands.models, "print the catalogue of OpenQuake's GMPEs", optional=True)
    add(
        "--search", default="", metavar="WORDS", help="authors, a year, a name such as ASK14, or words of the reference"
    )
    add("--sets", action="store_true", help="print the named sets instead, and say which suit FILE")
    add("--years", default=":", metavar="LO:HI", help="of publication")
    add("--periods", default=":", metavar="LO:HI", help="in seconds, which a GMPE must span")
    add("--runs", action="store_true", help="only those that run on FILE")

    add = on_study("trellis", commands.trellis, "print published medians and sigmas over scenarios", optional=True)
    add("--along", choices=list(ALONG), default="distance", help="default: %(default)s")
    add("--mag", metavar="M,M", help="magnitudes")
    add("--rjb", metavar="KM,KM", help="Joyner-Boore distances")
    add("--vs30", type=float, default=Scenario.vs30, metavar="M/S", help="default: %(default)g")
    add(
        "--depth", type=float, default=Scenario.hypo_depth, metavar="KM", help="of the hypocentre; default: %(default)g"
    )
    add("--mechanism", default=Scenario.mechanism, metavar="CODE", help="SS, NF, TF, NS or TS; default: %(default)s")
    add("--hanging-wall", action="store_true", help="put the site on the hanging wall")
    add("--input", **repeatable("NAME=VALUE", "sets dip, ztor, z1pt0, backarc or another predictor"))
    add("--ratio-to", metavar="GMPE", help="add ratios to this one")

    add = on_study("residuals", commands.residuals, "print residuals by term, their variability or their trends")
    add("--table", choices=("terms", "variability", "trends"), default="terms", help="default: %(default)s")
    add("--split", choices=list(SPLITS), default="crossed", help="default: %(default)s")
    on_study("rank", commands.rank, "print LH, LLH, EDR and stochastic area")

    add = on_study("weights", commands.weights, "print calibrated weights by period and GMPE")
    add(
        "--method",
        default=DEFAULT_METHOD,
        metavar="M[,M...]",
        help=f"{', '.join(METHODS)}, or all; or {_MADE}; default: %(default)s",
    )
    add("--wide", action="store_true", help="a row for each GMPE and a column for each period")

    add = on_study("trust", commands.trust, "print how far the weights can be trusted")
    add("--method", default=DEFAULT_METHOD, metavar="M[,M...]", help="default: %(default)s")
    add(
        "--table",
        choices=("intervals", "earthquakes", "bounds", "posterior", "corrections"),
        default="intervals",
        help="default: %(default)s",
    )

    add = on_study("validate", commands.validate, "print scores on held-out earthquakes")
    add(
        "--method", metavar="M[,M...]", help="or all; default: those that are not sampled or conditional, and each GMPE"
    )
    add("--gmpes", action="store_true", help="with --method, score each GMPE too")
    add(
        "--table",
        choices=("periods", "overall", "near", "near-overall", "random-split", "press"),
        default="periods",
        help="default: %(default)s",
    )
    add = on_study("map", commands.sammon_map, "print Sammon's map at one intensity measure", optional=True)
    add("--table", choices=("points", "distances", "common-form", "cells"), default="points", help="default: points")
    on_study("backbone", commands.backbone, "print the branches of a scaled backbone", optional=True)

    add = on_study("fit", commands.fit, "print the coefficients of a model built from the records")
    add("--kind", required=True, choices=list(KINDS), metavar="KIND", help=", ".join(KINDS))
    add("--set", **repeatable("NAME=VALUE", f"sets {', '.join(own.name for own in fields(Recipe)[1:])}"))
    add("--table", default="coefficients", metavar="NAME", help="or held_out, dependence, or one of the kind's own")
    add("--posterior", metavar="PATH", help="write the multivariate model's posterior here, as a prior for new data")

    add = on_study("network", graphical.network, "print a Bayesian network of the records, or its answers")
    add("--table", choices=("arcs", "probabilities", "answer", "hazard", "disaggregation"), help="default: arcs")
    add("--ask", metavar="NAME", help="the variable to ask for; default: motion")
    add("--given", **repeatable("NAME=VALUE", "what is known of another"))
    add("--level", type=float, metavar="X", help="the motion to disaggregate; default: the highest class")
    add("--method", default=DEFAULT_METHOD, metavar="M", help=_SOURCE_HELP)
    add = on_study("intensity", graphical.intensity, "print probabilities of macroseismic intensity", optional=True)
    add("--pga", type=float, metavar="G", help="in g")
    add("--pgv", type=float, metavar="CM/S", help="in cm/s")
    add("--scenario", **repeatable("NAME=VALUE", "sets mag, rjb, vs30, hypo_depth or mechanism"))
    add("--table", choices=("classifier", "losses", "rates"), help="in place of probabilities")
    add("--method", default=DEFAULT_METHOD, metavar="M", help=_SOURCE_HELP)

    add = on_study("hazard", commands.hazard, "print hazard at one site, for sensitivity")
    add("--method", default=DEFAULT_METHOD, metavar="M", help=_SOURCE_HELP)
    add(
        "--table",
        choices=("curves", "spectra", "tornado", "disaggregation", "sources", "spread", "nodes"),
        default="curves",
        help="default: curves",
    )
    add = on_study("logic-tree", handover.logic_tree, "write an OpenQuake logic tree", writes="tree.xml, or tree.zip")
    add("--method", default=DEFAULT_METHOD, metavar="M", help=_SOURCE_HELP)
    add = on_study("job", handover.job, "write a job that OpenQuake runs as it is", writes="a folder")
    add("--method", default=DEFAULT_METHOD, metavar="M", help=_SOURCE_HELP)
    add = on_study("save", handover.save, "store the data and the settings as a study", writes="such as site.gmweb")
    add("--method", default=DEFAULT_METHOD, metavar="M", help=_SOURCE_HELP)
    add = command("run", handover.run, "write a saved study's tables, report and tree", writes="a folder").add_argument
    add("study", metavar="STUDY", help="a file that the app or gmweb save wrote")
    add("--method", metavar="M", help="default: the one saved with the study")

    if not argv or (argv[0].startswith("-") and argv[0] not in ("-h", "--help", "--version")):
        argv = ["serve", *argv]
    return parser.parse_args(argv)
