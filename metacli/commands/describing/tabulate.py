"""tabulate and tab1, which count the rows at each value of one or two variables."""

from dataclasses import dataclass, replace

import numpy as np

from metacli.arrays import Floats, Integers, Values
from metacli.commands.call import Call, Weighted
from metacli.commands.registry import Shown, Takes, Uses, command
from metacli.data import groups, missing, names
from metacli.data.dataset import Dataset, Variable
from metacli.data.matrix import Matrix
from metacli.engine.descriptive import counts as engine
from metacli.errors import Code, Error
from metacli.render import frequencies as render
from metacli.render.text import Line
from metacli.session.results import results
from metacli.syntax import readers
from metacli.syntax.options import Options, flag, option
from metacli.syntax.span import Span
from metacli.syntax.varlist import Varlist, varlist

TABULATES = Takes.IF_IN | Takes.WEIGHT | Takes.EACH_GROUP
MOST_CELLS, TOO_MANY_VALUES = 1_000_000, 134


class OneWayOptions(Options):
    missing = flag("Missing")
    nolabel = flag("NOLabel")
    sort = flag("sort")


class TabulateOptions(OneWayOptions):
    generate = option("Generate", readers.name)
    matcell = option("matcell", names.check_valid)
    matrow = option("matrow", names.check_valid)
    matcol = option("matcol", names.check_valid)
    row = flag("Row")
    column = flag("COlumn")
    cell = flag("CEll")
    nofreq = flag("NOFreq")
    nokey = flag("NOKey")
    chi2 = flag("CHi2")
    exact = flag("Exact")
    summarize = option("SUmmarize", varlist, excludes=["generate", "sort", "nofreq"])


@dataclass(frozen=True)
class Levels:
    variable: Variable
    values: Values
    codes: Integers
    """The number of the category of each selected row."""
    labels: list[str]

    @property
    def title(self) -> str:
        return self.variable.label or self.variable.name


@command("TAbulate", body=varlist, takes=TABULATES, options=TabulateOptions, uses=Uses.DATA)
def tabulate(call: Call[Varlist], options: TabulateOptions) -> Shown:
    variables = names.required(call.data, call.body)
    if len(variables) > 2:
        raise Error(
            "too many variables specified", Code.TOO_MANY_VARIABLES, hint="tab1 takes any number."
        )
    is_two_way = len(variables) == 2
    unsuited = (
        ["generate", "sort", "summarize"]
        if is_two_way
        else ["matcol", "row", "column", "cell", "nokey", "chi2", "exact"]
    )
    options.refuse(
        unsuited, f"not allowed with {'two variables' if is_two_way else 'one variable'}"
    )
    selected, sides, counts = _counted(call, variables, options)
    if not len(selected.rows):
        return ["no observations"]
    _store_matrices(call, sides, counts, options)
    if is_two_way:
        return _two_way(call, sides, counts, options)
    if options.summarize:
        return _means(sides[0], selected, names.single(call.data, options.summarize))
    if options.generate:
        _indicators(call, sides[0], selected.rows, options.generate)
    return None if options.nofreq else _one_way(sides[0], counts, options)


@command(
    "tab1", body=varlist, takes=TABULATES, options=OneWayOptions, page="tabulate", uses=Uses.DATA
)
def tab1(call: Call[Varlist], options: OneWayOptions) -> Shown:
    lines: list[Line] = []
    for variable in names.required(call.data, call.body):
        _, (side,), counts = _counted(call, [variable], options)
        table = _one_way(side, counts, options) if counts.size else ["no observations"]
        lines += ["", f"-> tabulation of {variable.name}", *table]
    return lines


def categorised(
    data: Dataset,
    selected: Weighted,
    variables: list[Variable],
    *,
    with_missing: bool,
    labels: bool = True,
) -> tuple[Weighted, list[Levels]]:
    """The rows that have a category in each of the variables, and those categories."""
    kept = np.full(len(selected.rows), True)
    for variable in () if with_missing else variables:
        kept &= ~missing.is_missing(variable.values[selected.rows])
    selected = replace(selected, rows=selected.rows[kept], weights=selected.weights[kept])
    sides = []
    for variable in variables:
        codes = groups.ranks(variable.values[selected.rows])
        values = variable.values[selected.rows[np.unique(codes, return_index=True)[1]]]
        sides.append(Levels(variable, values, codes, data.shown(variable, values, labels=labels)))
    return selected, sides


def _counted(
    call: Call[Varlist], variables: list[Variable], options: OneWayOptions
) -> tuple[Weighted, list[Levels], Floats]:
    selected, sides = categorised(
        call.data,
        call.weighted_rows("fai"),
        variables,
        with_missing=options.missing,
        labels=not options.nolabel,
    )
    shape = [len(side.values) for side in sides]
    if np.prod(shape) > MOST_CELLS:
        raise Error("too many values", TOO_MANY_VALUES)
    counts = np.zeros(shape)
    scale = selected.weights.mean() if selected.kind == "a" and len(selected.rows) else 1
    np.add.at(counts, tuple(side.codes for side in sides), selected.weights / scale)
    call.session.r = results({"N": counts.sum(), **dict(zip("rc", shape, strict=False))})
    return selected, sides, counts


def _one_way(side: Levels, counts: Floats, options: OneWayOptions) -> list[Line]:
    order = np.argsort(-counts, kind="stable") if options.sort else np.arange(len(counts))
    return list(render.one_way(side.title, [side.labels[i] for i in order], counts[order]))


def _means(side: Levels, selected: Weighted, variable: Variable) -> Shown:
    values = names.numbers(variable)
    samples = [
        *(selected.sample(values, part) for part in groups.members(side.codes)),
        selected.sample(values),
    ]
    rows = [
        (label, each.mean, each.sd, each.count)
        for label, each in zip([*side.labels, "Total"], samples, strict=True)
    ]
    return render.means(side.title, variable.label or variable.name, rows)


def _two_way(
    call: Call[Varlist], sides: list[Levels], counts: Floats, options: TabulateOptions
) -> Shown:
    shares = [name for name in ("row", "column", "cell") if name in options.typed]
    titles, labels = (sides[0].title, sides[1].title), (sides[0].labels, sides[1].labels)
    lines = list(
        render.two_way(
            titles,
            labels,
            counts,
            ["frequency"] * (not options.nofreq) + shares,
            key=not options.nokey,
        )
    )
    if options.chi2 and min(counts.shape) > 1:
        chi2, df, p = engine.pearson(counts)
        call.session.r = results({**call.session.r, "chi2": chi2, "p": p})
        lines += ["", f"{f'Pearson chi2({df})':>25} = {chi2:8.4f}   Pr = {p:.3f}"]
    if options.exact:
        if counts.shape != (2, 2):
            options.refuse(["exact"], "is available only for a 2 x 2 table")
        two_sided, one_sided = engine.fisher(counts)
        call.session.r = results({**call.session.r, "p_exact": two_sided, "p1_exact": one_sided})
        tests = {"Fisher's exact": two_sided, "1-sided Fisher's exact": one_sided}
        lines += [""] * (not options.chi2) + [
            f"{name:>25} = {p:21.3f}" for name, p in tests.items()
        ]
    return lines


def _store_matrices(
    call: Call[Varlist], sides: list[Levels], counts: Floats, options: TabulateOptions
) -> None:
    made = {options.matcell: Matrix.of(counts.reshape(len(counts), -1))}
    for name, side, shape in zip(
        (options.matrow, options.matcol), sides, ((-1, 1), (1, -1)), strict=False
    ):
        if name:
            names.numbers(side.variable)
            made[name] = Matrix.of(side.values.reshape(shape))
    call.session.scalars |= {name: matrix for name, matrix in made.items() if name}


def _indicators(call: Call[Varlist], side: Levels, rows: Integers, stub: str) -> None:
    for level, label in enumerate(side.labels):
        values = np.full(call.data.count, np.nan)
        values[rows] = side.codes == level
        name = names.check_new(call.data, Span(f"{stub}{level + 1}"))
        indicator = Variable.of(name, values, "byte", f"{side.variable.name}=={label}")
        call.session.data = call.data.with_variables(indicator)
