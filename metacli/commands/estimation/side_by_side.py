"""estimates table: the coefficients of several fits in one table."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase

import numpy as np

from metacli.analysis.fits.estimates import Estimates
from metacli.analysis.fits.linear import LinearEstimates
from metacli.commands.call import Call
from metacli.commands.estimation import bayesian, reporting
from metacli.commands.estimation.estimates import NAMES, selected
from metacli.commands.registry import Shown, command
from metacli.data import coefficient_names, formats
from metacli.data import terms as model_terms
from metacli.data.design import Status
from metacli.data.expressions.scope import Stored
from metacli.data.formats import Format
from metacli.data.matrix import Matrix
from metacli.engine.inference import comparison
from metacli.errors import Code, Error
from metacli.render.coefficients import level_text, status_of
from metacli.render.text import Grid, Line
from metacli.syntax import readers
from metacli.syntax.numlist import numlist
from metacli.syntax.options import Options, flag, option
from metacli.wording import listed

USUAL_STARS: tuple[float, ...] = (0.05, 0.01, 0.001)
B, SE, STATISTIC, P, LOWER, UPPER = range(6)
"""The statistics of a coefficient that a table can show, by their rows in r(table)."""


@dataclass(frozen=True)
class Entry:
    name: str
    label: str
    values: Sequence[float]
    status: Status


def entries(
    fit: Estimates, *, exponentiated: bool, level: float | None = None, complete: bool = False
) -> dict[object, Entry]:
    """The coefficients, by a key that is the same for the same term in any fit.

    Only a `complete` list has the base levels, and the parameters outside the equations.
    """
    intervals = fit.coefficients.intervals(level or fit.level)
    table = np.column_stack(
        list(reporting.statistics(intervals, exponentiated=exponentiated).values())
    )
    if not isinstance(fit, LinearEstimates):
        return {
            name: Entry(name, name, row, status_of(row[B]))
            for name, row in zip(fit.names, table.tolist(), strict=True)
        }
    found: dict[object, Entry] = {}
    equations = fit.tabled_equations
    for equation in equations:
        design = equation.design
        prefix = f"{equation.name}:" if equation.name and len(equations) > 1 else ""
        for column, row in zip(design.columns, table[equation.positions].tolist(), strict=True):
            if complete or column.status is not Status.BASE:
                name, levels = design.name(column, marked=False), level_text(design, column)
                label = f"{model_terms.title(column.term)}: {levels}" if levels else name
                status = status_of(row[B]) if column.status is Status.ESTIMATED else column.status
                found[prefix, coefficient_names.parts(name)] = Entry(
                    prefix + name, prefix + label, row, status
                )
    for position in range(equations[-1].positions.stop, len(fit.names)) if complete else ():
        name, row = fit.names[position], table[position].tolist()
        found[name] = Entry(name, name, row, status_of(row[B]))
    return found


def matches(entry: Entry, pattern: str) -> bool:
    """Whether a pattern picks this coefficient: by its name, its variables or its equation."""
    equation, term = coefficient_names.split(entry.name)
    parts = coefficient_names.parts(term)
    texts = (entry.name, term, "#".join(name for name, _ in parts), f"{equation}:")
    is_respelled = parts == coefficient_names.parts(pattern)
    return is_respelled or any(fnmatchcase(text, pattern.removeprefix("i.")) for text in texts)


def aligned(
    columns: Sequence[Mapping[object, Entry]], keep: Sequence[str], drop: Sequence[str]
) -> dict[object, Entry]:
    """Every term once, with constants last. Patterns pick terms by name, or by their variables."""
    every = {key: entry for column in columns for key, entry in column.items()}
    for pattern in (*keep, *drop):
        if not any(matches(entry, pattern) for entry in every.values()):
            raise Error(
                f"coefficient {pattern} does not occur in any of the models", Code.NOT_FOUND
            )
    equations = list(
        dict.fromkeys(coefficient_names.split(entry.name)[0] for entry in every.values())
    )
    order = sorted(
        every,
        key=lambda k: (
            equations.index(coefficient_names.split(every[k].name)[0]),
            every[k].name.endswith("_cons"),
        ),
    )
    kept = [key for pattern in keep for key in order if matches(every[key], pattern)] or order
    return {
        key: every[key] for key in kept if not any(matches(every[key], pattern) for pattern in drop)
    }


def statistic(fit: Estimates, name: str) -> float:
    """A scalar of e(), or aic or bic; NaN if this fit has none."""
    if name in ("aic", "bic") and (likelihood := fit.likelihood):
        return getattr(
            comparison.information_criteria(
                likelihood.value, likelihood.parameters, likelihood.count
            ),
            name,
        )
    value = fit.e.get(name)
    return value if isinstance(value, float) else math.nan


def why_incomparable(fits: Iterable[Estimates], statistics: Iterable[str]) -> str:
    """Why likelihoods or criteria among these statistics cannot be compared; or nothing."""
    if not {"ll", "aic", "bic"} & set(statistics):
        return ""
    return comparison.why_incomparable([fit.likelihood for fit in fits if fit.likelihood])


def posterior_notes(fits: Mapping[str, Estimates], *, eform: bool) -> list[str]:
    """What the columns of the Bayesian fits hold, for the foot of a table. The keys name the columns."""
    names = [name for name, fit in fits.items() if fit.is_bayesian]
    held = "exponentials of posterior means" if eform else "posterior means"
    if len(names) == len(fits):
        return [f"Bayesian estimates: {held}"]
    return [f"Bayesian, so without tests or stars: {listed(names)} ({held})"] if names else []


def interval_name(fits: Iterable[Estimates]) -> str:
    """What a table of these fits calls its intervals."""
    kinds = sorted({"credible" if fit.is_bayesian else "confidence" for fit in fits})
    return f"{' or '.join(kinds)} intervals"


def error_name(fits: Iterable[Estimates]) -> str:
    """What a table of these fits calls the measure of an estimate's uncertainty."""
    kinds = {"posterior SDs" if fit.is_bayesian else "standard errors" for fit in fits}
    return " or ".join(sorted(kinds, reverse=True))


def stars(p: float, thresholds: Sequence[float]) -> str:
    return "*" * sum(p < threshold for threshold in thresholds)


class TableOptions(Options):
    b = option(
        "b", formats.numeric_format, default=formats.parse("%10.0g"), bare=formats.parse("%10.0g")
    )
    se = option("se", formats.numeric_format, bare=formats.parse("%10.0g"))
    t = option("t", formats.numeric_format, bare=formats.parse("%7.2f"))
    p = option("p", formats.numeric_format, bare=formats.parse("%7.4f"))
    star = option("STAR", numlist, bare=USUAL_STARS)
    stats = option("STATs", NAMES)
    stfmt = option("STFmt", formats.numeric_format, default=formats.parse("%10.0g"))
    keep = option("Keep", NAMES)
    drop = option("Drop", NAMES)
    eform = flag("eform")
    title = option("TItle", readers.text)


@command("ESTimates TABle", body=NAMES, options=TableOptions, page="estimates")
def table(call: Call[list[str]], options: TableOptions) -> Shown:
    fits = selected(call.session, call.body)
    bayesian.refuse_options(fits.values(), options, "t", "p", "star")
    heads = ["active" if name == "." else name for name in fits]
    columns = [entries(fit, exponentiated=options.eform) for fit in fits.values()]
    terms = aligned(columns, options.keep or (), options.drop or ())
    styles = {
        "b": (B, options.b),
        "se": (SE, options.se),
        "t": (STATISTIC, options.t),
        "p": (P, options.p),
    }
    if options.se and options.typed["se"].argument is None:
        styles["se"] = SE, options.b
    shown = {name: (row, style) for name, (row, style) in styles.items() if style}
    body = [
        (
            entry.label * (row == B),
            [_cell(column.get(key), row, style, options.star) for column in columns],
        )
        for key, entry in terms.items()
        for row, style in shown.values()
    ]
    statistics = {
        name: [statistic(fit, name) for fit in fits.values()] for name in options.stats or ()
    }
    for name, values in statistics.items():
        if np.isnan(values).all():
            call.session.output.note(f"note: no model has e({name})")
    if reason := why_incomparable(fits.values(), statistics):
        call.session.output.warn(f"warning: these criteria cannot be compared: {reason}")
    margin = "   " if options.star else ""
    foot = [
        (name, ["" if math.isnan(v) else options.stfmt.bare(v) + margin for v in values])
        for name, values in statistics.items()
    ]
    _store(call, heads, columns, terms, statistics)
    grid = Grid(
        max([12, *(len(name) for name, _ in body + foot)]),
        tuple(max(13 + len(margin), len(head) + 2) for head in heads),
    )
    lines: list[Line] = [
        "",
        *([options.title] if options.title else []),
        grid.rule(),
        grid.head("Variable", *(h + margin for h in heads)),
    ]
    for rows in filter(None, (body, foot)):
        lines += [grid.divider(), *(grid.row(name, *cells) for name, cells in rows)]
    legend = ["/".join(shown)] * (len(shown) > 1) + [
        f"{'*' * n} p<{formats.general(p)}"
        for n, p in enumerate(sorted(options.star or (), reverse=True), 1)
    ]
    return [
        *lines,
        grid.rule(),
        *([f"Legend: {'; '.join(legend)}".rjust(grid.width)] if legend else []),
        *posterior_notes(dict(zip(heads, fits.values(), strict=True)), eform=options.eform),
    ]


def _cell(entry: Entry | None, row: int, style: Format, thresholds: Sequence[float] | None) -> str:
    if entry is None or entry.status is not Status.ESTIMATED:
        text = f"({entry.status.name.lower()})" if entry and row == B else ""
        return text + ("   " if thresholds else "")
    marks = stars(entry.values[P], thresholds or ()) * (row == B)
    return style.bare(entry.values[row]) + marks.ljust(3 * bool(thresholds))


def _store(
    call: Call[list[str]],
    heads: list[str],
    columns: list[dict[object, Entry]],
    terms: dict[object, Entry],
    statistics: dict[str, list[float]],
) -> None:
    call.session.r = stored = dict[str, Stored](names=" ".join(heads))
    if terms:
        values = [
            [
                v
                for c in columns
                for v in ((c[k].values[B], c[k].values[SE] ** 2) if k in c else (np.nan, np.nan))
            ]
            for k in terms
        ]
        stored["coef"] = Matrix.of(
            values,
            [entry.name for entry in terms.values()],
            [f"{h}:{x}" for h in heads for x in ("b", "var")],
        )
    if statistics:
        stored["stats"] = Matrix.of(list(statistics.values()), list(statistics), heads)
