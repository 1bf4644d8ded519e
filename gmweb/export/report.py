"""The report for a reviewer: the weights, and everything that they rest on."""

import platform
from collections.abc import Iterator
from dataclasses import dataclass, replace
from textwrap import shorten

import pandas as pd
import plotly.graph_objects as go

from gmweb import progress
from gmweb.errors import GmwebError
from gmweb.export.document import Block, figure, render, tables
from gmweb.export.references import HAZARD_METHOD, SOURCES
from gmweb.export.study_tree import exported
from gmweb.figures import cells as cell_figures
from gmweb.figures import distances, maps, near, style
from gmweb.figures import hazard as hazard_figures
from gmweb.figures import network as network_figures
from gmweb.figures import validation as validation_figures
from gmweb.figures import weights as weight_figures
from gmweb.figures.data import magnitude_distance
from gmweb.figures.tree import tree_diagram
from gmweb.flatfile.columns import DISTANCES
from gmweb.flatfile.rules import RULES
from gmweb.hazard.site import by_node
from gmweb.imt import PGA, PGV, Imt
from gmweb.models.protocol import short_label
from gmweb.models.scenario_table import as_rows
from gmweb.models.tables import GmpeFile
from gmweb.models.validity import validity_table
from gmweb.network.options import NetworkOptions
from gmweb.notes import On, listing
from gmweb.study import Study, Wings, evidence, site, wings_of
from gmweb.study.file import Decisions, software_versions
from gmweb.study.graphical import Intensity, Network
from gmweb.study.map import weighed
from gmweb.study.recipes import recipe_arguments
from gmweb.study.source import EXAMPLE_CREDIT, EXAMPLE_NAME, Source
from gmweb.study.trees import NOT_HELD_OUT, TEAM, TreeSource, decision_notes
from gmweb.weights import QUICK_METHODS
from gmweb.weights.checks import headline
from gmweb.workshop.merits import UNSCORED
from gmweb.workshop.tables import log_table, merits_table


def report(study: Study, decisions: Decisions) -> bytes:
    """A section that cannot be made says why, and the rest goes on."""
    own = _Report(study, wings_of(study), decisions)
    _ = own.chosen.fits  # without weights there is no report
    settings = own.wings.settings
    parts = {
        "Weights": own.weights,
        **({"The team's decision": own.workshop} if decisions.workshop.log or own.wings.settings.team else {}),
        "Warnings": own.warnings,
        **({"Accepted findings": own.accepted} if own.wings.findings(own.source).accepted else {}),
        "Data and selection": own.data,
        "GMPEs": own.gmpes,
        **({"Fitted models": own.fitted} if own.wings.gmpes.fitted else {}),
        "Validation": own.validation,
        "Sammon's map": own.sammon_map,
        "Hazard": own.hazard,
        **({"The network": own.network} if replace(settings.network, hazard="smooth") != NetworkOptions() else {}),
        **({"Intensity": own.intensity} if {PGA, PGV} & set(own.wings.gmpes.imts) or settings.intensities else {}),
        "The exported tree": own.exported,
        "Settings": own.settings,
        "Methods and references": own.methods,
        "Files and versions": own.versions,
    }

    def section(title: str) -> list[Block]:
        blocks: list[Block] = []
        try:
            blocks += parts[title]()  # keeps what came before an error
        except GmwebError as error:
            blocks.append(On.FAILURE.warn(str(error)))
        return blocks

    return render(
        own.wings.records.name, dict(zip(parts, progress.each(section, parts, "Writing the report"), strict=True))
    )


@dataclass(frozen=True)
class _Report:
    study: Study
    wings: Wings
    decisions: Decisions

    @property
    def source(self) -> str:
        return self.decisions.source

    @property
    def chosen(self) -> TreeSource:
        return self.wings.source(self.source)

    @property
    def imt(self) -> Imt:
        imts = [imt for imt in self.chosen.fits if imt in self.wings.gmpes.imts] or self.wings.gmpes.imts
        return self.decisions.focus(imts)

    @property
    def records(self) -> pd.DataFrame:
        return self.wings.gmpes.used_records(self.imt)

    @property
    def palette(self) -> style.Palette:
        branches = self.study.weight_table(self.source).model
        return style.assign_colours(
            list(dict.fromkeys([*self.wings.settings.models, *branches])), self.decisions.colours
        )

    def marked(self, drawn: go.Figure) -> go.Figure:
        return hazard_figures.marked(drawn, self.wings.settings.has_site)

    def weights(self) -> Iterator[Block]:
        fits, long = self.chosen.fits, self.study.weights(self.source)
        yield f"Weights are from {self.source}. {headline(fits)}"
        yield from self.chosen.grave_notes()
        yield figure(weight_figures.weights_by_period(fits, self.palette), "Weights by period.")
        yield from tables(
            self.study.weight_table(self.source), "Weights. An empty cell is a period that the model does not cover."
        )
        for name, caption in (
            ("bias", "Bias, in ln units; above zero a GMPE predicts too little."),
            ("sigma", "Calibrated sigma."),
        ):
            if long[name].notna().any():
                yield from tables(
                    long.pivot_table(name, "model", "imt", sort=False).reindex(columns=long.imt.unique()).reset_index(),
                    caption,
                )
        if self.chosen.traits.probabilities and (region := self.chosen.tree.region).adjustments:
            drawn = tree_diagram(region, self.imt, (scenario := self.decisions.scenario).records(), self.palette)
            yield figure(drawn, f"The nodes at {self.imt}. Factors and sigmas are the leading GMPE's, in {scenario}.")
            nodes = self.study.nodes(self.source).query("region == @region.name and node != @region.medians.name")
            wide = nodes.pivot_table("weight", ["node", "branch"], "imt", sort=False).reset_index()
            yield from tables(wide, "Weights of the other nodes.")
        if "backbone" in self.chosen.base.traits.uses:
            table = self.study.backbone()
            factors = table.pivot_table("factor", "model", "imt", sort=False).reset_index()
            yield from tables(factors, f"Factors on the medians of {short_label(table.backbone[0])}.")

    def workshop(self) -> Iterator[Block]:
        board, adopted = self.decisions.workshop, self.wings.settings.team
        text = "The team has adopted no weights."
        yield from decision_notes(adopted, self.wings.source(adopted.method)) if adopted else [On.TEAM.note(text)]
        if adopted and self.source != TEAM:
            yield On.TEAM.warn(f"This report is of the weights from {self.source}, not the team's.")
        yield NOT_HELD_OUT
        yield from (f"Proposal '{own.name}': {own.rationale or 'no rationale is given.'}" for own in board.proposals)
        if len(merits := merits_table(board)):
            yield from tables(merits, f"Merits. A branch that is not listed has a score of {UNSCORED:g}.", "g")
        log = log_table(board)
        yield from tables(
            log.assign(time=log.time.str[:19].str.replace("T", " ")), "The log, in UTC.", most_rows=len(log)
        )

    def warnings(self) -> Iterator[Block]:
        found = [note for note in self.chosen.all_notes() if note.warning]
        yield from found or [On.RESULT.note("There are none on the data or the weights.")]

    def accepted(self) -> Iterator[Block]:
        for own in self.wings.findings(self.source).accepted:
            yield own.note
            yield f"Accepted, for this reason: {own.reason}"

    def data(self) -> Iterator[Block]:
        wings, records = self.wings, self.wings.records.flatfile.records
        yield f"Selection: {wings.settings.selection}."
        distance = next((name for name in DISTANCES if records[name].notna().any()), "rjb")
        drawn = magnitude_distance(
            records, wings.records.selected.rows, wings.gmpes.residuals[self.imt].rows, self.imt, distance
        )
        yield figure(drawn, "The records.")
        yield from tables(self.study.record_counts(), "Records removed by each rule, from the top down.")
        if wings.settings.exclusions:
            yield from tables(self.study.exclusions(), "Exclusions.")
        yield from (note for note in wings.gmpes.data_notes() if not note.warning)
        yield from [EXAMPLE_CREDIT] * any(own.name == EXAMPLE_NAME for own in wings.records.sources)

    def gmpes(self) -> Iterator[Block]:
        rows = [
            (name, own.description.component, shorten(own.description.reference, 400))
            for name, own in self.wings.gmpes.models.items()
        ]
        yield from (f"{name} ({component}). {reference}" for name, component, reference in rows)
        ranges = validity_table(self.wings.gmpes.models.values()).drop(columns=["basis", "source"])
        yield from tables(ranges, "The authors' ranges of validity. An empty cell is unknown.", "g")
        if self.chosen.base.name == "local":
            table, records = evidence.corrections(self.wings.method("local"), [self.imt]), self.records
            for quantity, title in near.QUANTITIES.items():
                yield figure(near.corrections(table, quantity, records), f"{title}, under local at {self.imt}.")
        if (fits := self.wings.source(self.decisions.method).fits)[self.imt].is_calibrated:
            caption = f"Bias under {self.decisions.method}, in a band of two calibrated sigmas."
            yield figure(weight_figures.bias_by_period(fits, self.palette), caption)

    def fitted(self) -> Iterator[Block]:
        for name in self.wings.gmpes.fitted:
            given = recipe_arguments(self.wings.settings.fitted[name])
            yield f"{name}: {', '.join(f'{key} = {value}' for key, value in given.items() if value)}."
            table = self.study.fitted_table(name)
            table = table.assign(name=(table.name + " " + table.region).str.strip(), imt=table.imt.replace("", "all"))
            yield from tables(
                table.pivot_table("mean", "name", "imt", sort=False).reset_index(), "Coefficients.", ".4g"
            )

    def validation(self) -> Iterator[Block]:
        names, yardstick = list(dict.fromkeys([*QUICK_METHODS, self.chosen.base.name])), self.wings.yardstick
        board, close = self.wings.scoreboard(names, singles=True), self.wings.near_board(names)
        yield self.wings.recommendation(names)
        if close.names:
            columns = ["method", "lead", "lead_se", "bias", "bias_se", "upward_log_score", "upward_bias", "coverage_95"]
            caption = "Scores on the near records. Lead is the held-out log score less that of the published GMPEs."
            yield from tables(close.table(overall=True)[columns], caption)
        cells, shares = evidence.mean_residuals(yardstick, self.imt), evidence.hazard_shares(yardstick)
        yield figure(self.marked(near.records_and_hazard(self.records, cells, shares, close.near)), evidence.PICTURE)
        top = board.overall().query("kind == 'method'")
        yield figure(
            validation_figures.differences(top), "Each earthquake is predicted with what is learned without it."
        )
        columns = ["method", "log_score", "log_score_se", "crps", "rmse", "coverage_95", "coverage_997"]
        yield from tables(top[columns], "Held-out scores on all records, averaged over periods.")
        yield from dict.fromkeys([*close.notes(), *board.notes])

    def sammon_map(self) -> Iterator[Block]:
        atlas = self.wings.maps.atlas(self.imt)
        drawn = maps.sammon_map(
            atlas.plain, self.wings.source(self.decisions.method).fit(self.imt), self.palette, {}, False, False
        )
        yield figure(
            drawn,
            f"At {self.imt}; stress {atlas.plain.stress:.4f}. Markers grow with weight by {self.decisions.method}.",
        )
        yield figure(
            distances.shares_by_scenario(pd.DataFrame(as_rows(self.wings.settings.scenarios))),
            "The map's scenarios, sized by weight.",
        )
        if "map" in self.chosen.base.traits.uses:
            cells = weighed(atlas)
            yield figure(
                cell_figures.cell_map(atlas.filled, cells.layout, cells.weights.total, self.palette),
                f"Cells at {self.imt}; darker ones have more weight.",
            )
            yield figure(cell_figures.weight_tree(cells.weights), "The team's weights on statistics and data sets.")
        yield from (note for note in self.chosen.notes() if not note.warning and str(self.imt) in note.text)

    def hazard(self) -> Iterator[Block]:
        options, imt = self.wings.settings.hazard, self.imt
        yield from self.chosen.hazard_notes()
        settings, mark = self.wings.settings, self.marked
        if model := settings.source_model:
            place = f"longitude {settings.site[0]:g}, latitude {settings.site[1]:g}, with Vs30 {options.vs30:g} m/s"
            yield f"The site is at {place}. Its source model is {model.name} (SHA-256 {model.digest})."
            leading = self.study.hazard_by_source(str(imt), max(options.return_periods), self.source).head(12)
            yield from tables(leading, f"The leading sources at {max(options.return_periods):,.0f} years.", ".3g")
        if settings.sources:
            caption = f"Sources, in km and a year, for a site with Vs30 {options.vs30:g} m/s."
            yield from tables(site.sources(settings.sources), caption, "g")
        if ruptures := self.wings.settings.ruptures:
            yield f"A table adds {len(ruptures):,} scenarios, at {sum(rate for _, rate in ruptures):.4g} a year in all."
        found, spectra = self.chosen.hazards([imt])[imt], self.study.hazard_spectra(self.source)
        drawn = hazard_figures.hazard_curves(
            found, by_node(self.chosen.tree, found), options.return_periods, self.palette
        )
        yield figure(mark(drawn), "Hazard curves.")
        yield figure(
            mark(hazard_figures.hazard_spectra(spectra)), "Uniform hazard spectra, with the 16th to the 84th fractile."
        )
        wide = spectra.pivot_table("mean", "imt", "return_period", sort=False, dropna=False).rename(
            columns="{:,.0f} years".format
        )
        yield from tables(wide.reset_index(), "Motions on the mean hazard curve, in g or cm/s.", "#.3g")
        years = max(options.return_periods)
        drawn = hazard_figures.tornado(self.study.tornado(str(imt), years, self.source), imt, self.palette)
        yield figure(mark(drawn), f"How the design motion at {years:,.0f} years moves.")
        spread = self.study.spread(self.source)
        caption = "The centre, body (16 to 84 %) and range (5 to 95 %) of the medians."
        yield figure(mark(near.spread(spread[spread.imt == str(imt)], imt)), caption)

    def network(self) -> Iterator[Block]:
        own = Network(self.wings.gmpes, self.imt)
        drawn = network_figures.graph(own.nodes, own.arcs(), own.blanket())
        yield figure(drawn, "Numbers say how often an arc recurs when earthquakes are resampled.")
        yield from (f"{node.title}: {'; '.join(node.classes)}." for node in own.nodes)
        yield from own.notes()

    def intensity(self) -> Iterator[Block]:
        own = Intensity(self.wings.gmpes)
        yield from own.notes()
        if len(own.observed):
            yield from tables(own.losses(), "Leave-one-out 0-1 losses.")
        if not own.lacking():
            yield from tables(own.rates(self.chosen), "Annual rates of intensity, from the mean hazard.", "#.3g")
            yield from own.rate_notes(self.chosen)

    def exported(self) -> Iterator[Block]:
        tree = exported(self.chosen)
        yield f"Files: {listing(tree.files, 6)}. OpenQuake loaded the tree, and its values were compared with gmweb's."
        yield from tree.notes

    def settings(self) -> Iterator[Block]:
        own = self.wings.settings
        given = own.arguments()
        rows: dict[str, object] = {"periods": listing(self.wings.gmpes.imts, 200)}
        rows |= {
            name: given[name]
            for name in ("mu_bounds", "sigma_bounds", "prior_strength", "conjugate_prior", "across_periods", "seed")
        }
        rows |= {
            f"prior weight of {name}": value
            for name, value in (given["prior_weights"] or {"every GMPE": "equal"}).items()
        }
        rows |= {f"rule {name}": getattr(own.rules, name) for name in RULES} | {
            f"fill {name}": value for name, value in own.rules.fill
        }
        uses = self.chosen.base.traits.uses
        for group in ("hazard", "tree", *(name for name in ("map", "backbone") if name in uses)):
            rows |= {
                f"{group} {name}": "not set" if value in (None, (), "") else value
                for name, value in given[group].items()
            }
        rows |= {f"data set {it.name}": f"{it}; weight {it.weight:g}" for it in own.data_sets if "data_sets" in uses}
        yield from tables(
            pd.DataFrame([(name, str(value)) for name, value in rows.items()], columns=["setting", "value"]), ""
        )

    def methods(self) -> Iterator[Block]:
        method = self.wings.source(self.decisions.method)
        for own in dict.fromkeys([self.chosen, self.chosen.base, *[method] * self.chosen.base.makes_branches]):
            yield f"{own.name}. {own.traits.summary}{f' After {own.traits.after}.' * bool(own.traits.after)}"
        yield from (HAZARD_METHOD, *SOURCES)

    def versions(self) -> Iterator[Block]:
        own = self.wings.settings
        files: list[Source | GmpeFile] = [
            *self.wings.records.sources,
            *own.gmpe_files,
            *filter(None, [own.source_model, own.imported.file if own.imported else None]),
            *(it.source for it in own.data_sets if it.source),
        ]
        yield from tables(pd.DataFrame([(it.name, it.digest) for it in files], columns=["file", "SHA-256"]), "")
        yield (
            listing(
                f"{name} {number}"
                for name, number in (software_versions() | {"Python": platform.python_version()}).items()
            )
            + "."
        )
