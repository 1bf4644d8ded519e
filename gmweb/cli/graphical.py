"""The commands for Kuehn's graphical models."""

from argparse import Namespace

from gmweb.cli.flags import pairs
from gmweb.cli.output import Result, one_imt, table_command
from gmweb.errors import GmwebError
from gmweb.models.scenarios import Scenario
from gmweb.study import Study, hazard, stages_of
from gmweb.study.intensity import Intensity
from gmweb.study.network import Network
from gmweb.study.network_hazard import NetworkHazard


@table_command
def network(study: Study, arguments: Namespace) -> Result:
    stages, kind = stages_of(study), arguments.table or ("answer" if arguments.ask or arguments.given else "arcs")
    own = Network(stages, one_imt(study, "A network"))
    notes = [*stages.reading_notes(), *stages.selection_notes(), *own.notes()]
    if kind == "answer":
        answer = own.ask(arguments.ask or "motion", pairs(arguments.given, "--given", "NAME=VALUE"))
        return answer.table, [*notes, *answer.notes]
    if arguments.ask or arguments.given:
        raise GmwebError(f"--ask and --given are for an answer, not for --table {kind}. Drop one.")
    if kind in ("arcs", "probabilities"):
        return own.arcs() if kind == "arcs" else own.tables(), notes
    site = NetworkHazard(own)
    level = site.levels[-1] if arguments.level is None else arguments.level
    return site.curve(arguments.method) if kind == "hazard" else site.disaggregation(level), [*notes, *site.notes()]


@table_command
def intensity(study: Study, arguments: Namespace) -> Result:
    stages, motions = stages_of(study), {"PGA": arguments.pga, "PGV": arguments.pgv}
    asked = [any(own is not None for own in motions.values()), bool(arguments.scenario), bool(arguments.table)]
    if sum(asked) != 1:
        raise GmwebError("Give one of these: --pga or --pgv or both; --scenario; or --table.")
    own = Intensity(stages)
    if asked[0]:
        table, notes = own.given(motions)
    elif asked[1]:
        scenario = Scenario.of(**pairs(arguments.scenario, "--scenario", "NAME=VALUE"))
        table, notes = own.of_scenario(arguments.method, scenario)
        notes += stages.notes(arguments.method)
    elif arguments.table == "rates":
        table = own.rates(arguments.method)
        notes = [*stages.notes(arguments.method), *hazard.hazard_notes(stages, arguments.method)]
    else:
        table, notes = own.classes() if arguments.table == "classifier" else own.losses(), []
    return table, [*own.notes(), *notes]
