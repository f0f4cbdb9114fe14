"""netleague: every comparison in one square table, with the treatments on its diagonal."""

from dataclasses import dataclass

import numpy as np

from metacli.analysis.network.model import Treatments
from metacli.commands.call import Call
from metacli.commands.estimation.reporting import LevelOption
from metacli.commands.network import coding
from metacli.commands.network import effects as last_effects
from metacli.commands.network.labels import LabelsOption, as_typed, label_list
from metacli.commands.registry import Shown, Takes, Uses, command
from metacli.commands.tables import exporting
from metacli.commands.tables.exporting import ExportOptions
from metacli.data import formats, missing, names, storage
from metacli.data.dataset import Variable
from metacli.data.expressions.functions.strings import to_name
from metacli.data.files.paths import with_extension
from metacli.data.matrix import Matrix
from metacli.engine.inference.wald import Intervals
from metacli.errors import Code, Error, did_you_mean
from metacli.render.network import league as render
from metacli.render.tables.model import Table
from metacli.session.results import results
from metacli.syntax import readers
from metacli.syntax.options import NestedReader, flag, option
from metacli.syntax.varlist import Varlist, varlist
from metacli.wording import listed, observations


class LeagueOptions(LabelsOption, LevelOption):
    mvmeta = flag("MVmeta", excludes=["nomvmeta"])
    nomvmeta = flag("NOMVmeta")
    sort = option("sort", label_list)
    eform = flag("EForm")
    format = option("Format", formats.numeric_format)
    export = option("EXPort", NestedReader(readers.filename, ExportOptions))
    nokeep = flag("nokeep")


@dataclass(frozen=True)
class Comparisons:
    treatments: Treatments
    measure: str
    intervals: Intervals
    """Each treatment against the first, then each against the second, and so on."""


@command(
    "netleague",
    body=varlist,
    takes=Takes.IF_IN,
    options=LeagueOptions,
    uses=Uses.DATA,
    writes=True,
)
def netleague(call: Call[Varlist], options: LeagueOptions) -> Shown:
    session = call.session
    found = _of_data(call, options) if options.nomvmeta else _of_fit(call, options)
    labels = options.labelled(session.output, found.treatments)
    order = np.array(_order(options, found.treatments, labels))
    intervals = found.intervals[(len(order) * order[:, None] + order).ravel()]
    shown, codes = ([texts[each] for each in order] for texts in (labels, found.treatments.codes))
    table = render.league(shown, intervals, found.measure, options.format, eform=options.eform)
    if not options.nokeep:
        last_effects.keep(session, "netleague", _variables(table, shown), "Add the option nokeep.")
    lines = list(render.shown(table, session.output.picture_width or session.settings.line_size))
    if export := options.export:
        name = export.value if export.options.kind else with_extension(export.value, ".xlsx")
        lines += exporting.export(session, [table], name, export.options)
    square = {"b": intervals.estimate, "se": intervals.se}
    square |= {"ll": intervals.lower, "ul": intervals.upper}
    session.r = results(
        {name: Matrix.of(v.reshape(len(codes), -1), codes, codes) for name, v in square.items()}
    )
    session.tables = (table,)
    return lines


def _of_fit(call: Call[Varlist], options: LeagueOptions) -> Comparisons:
    if call.body or call.is_restricted:
        message = "variables, if and in are allowed only with the option nomvmeta"
        raise Error(message, Code.NOT_ALLOWED, hint="After a fit, just type netleague.")
    effects = last_effects.compared(call.session, eform=options.eform)
    first, second = np.indices((len(effects.treatments),) * 2).reshape(2, -1)
    level = options.level or call.session.last_estimates().level
    intervals = effects.comparisons(first, second, level)
    return Comparisons(effects.treatments, effects.measure, intervals)


def _of_data(call: Call[Varlist], options: LeagueOptions) -> Comparisons:
    """Pooled comparisons, with one in each row: the second treatment against the first."""
    data, variables = call.data, names.expand(call.data, call.body)
    if len(variables) != 4 or variables[2].is_string != variables[3].is_string:
        hint = "Name the effect, its standard error and the two treatments, both text or numeric."
        raise Error("option nomvmeta needs four variables", Code.REQUIRED, hint=hint)
    rows, pair = call.rows(), variables[2:]
    lacking = np.array([missing.is_missing(each.values[rows]) for each in variables])
    if len(partial := rows[lacking.any(axis=0) & ~lacking.all(axis=0)]):
        call.session.output.note(f"note: left out for a missing value: {observations(partial)}")
    if not len(rows := rows[~lacking.any(axis=0)]):
        raise Error("no observations", Code.NO_OBSERVATIONS)
    effect, se = (names.numbers(each)[rows] for each in variables[:2])
    treatments = coding.of_pair(data, pair, rows)
    known, (first, second) = treatments.names, coding.pair_positions(data, treatments, pair, rows)
    keys = np.minimum(first, second) * len(known) + np.maximum(first, second)
    pooled = "Each row must be the pooled result of one pair, and not a study."
    for problem, where, hint in (
        ("the standard error is not positive", se <= 0, ""),
        ("a treatment is compared with itself", first == second, ""),
        ("a comparison occurs more than once", np.bincount(keys)[keys] > 1, pooled),
    ):
        if where.any():
            raise Error(f"{problem} in {observations(rows[where])}", Code.INVALID_DATA, hint=hint)
    # This refuses too many treatments, and warns of one that is spelt in two ways.
    size = len(coding.codes(known, coding.Coding.NUMBERS, call.session.output))
    estimates, errors = np.full((2, size, size), np.nan)
    estimates[first, second], estimates[second, first] = effect, -effect
    errors[first, second] = errors[second, first] = se
    call.session.output.note(
        f"note: {variables[0].name} is read as {pair[1].name} against {pair[0].name}"
    )
    level = options.level or call.session.settings.level
    intervals = Intervals(estimates.ravel(), errors.ravel(), np.full(errors.size, np.inf), level)
    return Comparisons(Treatments(known, known, 0), "", intervals)


def _order(options: LeagueOptions, treatments: Treatments, labels: tuple[str, ...]) -> list[int]:
    """The treatments from the top. sort() knows them by their labels, names or codes."""
    if options.sort is None:
        return list(reversed(range(len(labels))))
    hint, order = f"The treatments are: {as_typed(labels)}", []
    for typed in options.sort:
        lists = (each for each in (labels, treatments.names, treatments.codes) if typed in each)
        if not (texts := next(lists, ())):
            options.refuse(["sort"], f"has no treatment {typed}{did_you_mean(typed, labels)}", hint)
        if texts.index(typed) in order:
            options.refuse(["sort"], f"has {labels[texts.index(typed)]} twice", hint)
        order.append(texts.index(typed))
    if absent := [label for position, label in enumerate(labels) if position not in order]:
        options.refuse(["sort"], f"lacks {listed(absent)}", hint)
    return order


def _variables(table: Table, labels: list[str]) -> list[Variable]:
    """A variable of text for each column, named after its treatment if that tells them apart."""
    own = [f"_{to_name(label, prefix=0)[: readers.NAME_LENGTH - 2]}_" for label in labels]
    if len(set(own)) < len(own) or not all(map(readers.is_name, own)):
        own = [f"_league{number}_" for number in range(1, len(own) + 1)]
    columns = zip(*(table.cells(row) for row in table.rows), strict=True)
    return [
        Variable.of(name, storage.strings([cell.text for cell in cells]), label=label[:80])
        for name, label, cells in zip(own, labels, columns, strict=True)
    ]
