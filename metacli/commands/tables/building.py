"""From a collection to its tables: one of models, one of meta-analyses, and one of other results."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from metacli.analysis.fits.estimates import Estimates
from metacli.analysis.fits.glmm import GlmmEstimates
from metacli.analysis.fits.location_scale import ScaleEstimates
from metacli.analysis.fits.mixed import MixedEstimates
from metacli.analysis.fits.moderated import ShrinkingEstimates
from metacli.analysis.fits.regression import RegressEstimates
from metacli.analysis.summaries import Analysis
from metacli.commands.estimation import bayesian, side_by_side
from metacli.commands.estimation.reporting import by_coefficient
from metacli.commands.estimation.side_by_side import LOWER, SE, STATISTIC, UPPER, B, Entry, P
from metacli.commands.tables.bias_words import P_VALUES
from metacli.data import formats
from metacli.data.design import CONSTANT, Status
from metacli.data.formats import Format
from metacli.data.matrix import Matrix
from metacli.errors import Code, Error
from metacli.render.tables import analyses
from metacli.render.tables.analyses import interval, number, p_value
from metacli.render.tables.model import Cell, Row, Table
from metacli.session.collection import Collected, Collection

STATISTICS = {
    "_r_b": B,
    "_r_se": SE,
    "_r_z": STATISTIC,
    "_r_p": P,
    "_r_lb": LOWER,
    "_r_ub": UPPER,
    "_r_ci": LOWER,
}
SUMMARIES = {
    "N": ("Number of observations", 0),
    "tau2": ("τ²", 3),
    "tau_median": ("τ, posterior median", 3),
    "I2_res": ("I² (%)", 1),
    "H2_res": ("H²", 2),
    "R2": ("R² (%)", 1),
    "phi": ("Dispersion", 2),
    "Q_res": ("Q, residual", 2),
    "p_Q_res": ("p of Q, residual", 3),
    "Q_M": ("Q of homogeneity", 2),
    "p_Q_M": ("p of homogeneity", 3),
    "wcorrelation": ("Assumed sampling correlation", 2),
    "p_sel": ("p of no selection", 3),
    "p_scale": ("p of the moderators of τ²", 3),
    "chi2": ("χ²", 2),
    "F": ("F", 2),
    "p": ("p of the model", 3),
    "ll": ("Log likelihood", 2),
    "aic": ("AIC", 2),
    "bic": ("BIC", 2),
}
USUAL = (
    "N",
    "tau2",
    "tau_median",
    "I2_res",
    "R2",
    "phi",
    "Q_res",
    "p_Q_res",
    "Q_M",
    "p_Q_M",
    "wcorrelation",
    "p_sel",
    "p_scale",
)
COUNTS = ("df", "parameters")
"""The columns of an r(table) that need no decimals if they hold whole numbers."""


def tables(collection: Collection) -> list[Table]:
    entries = collection.entries
    if not entries:
        raise Error(
            "the collection is empty",
            Code.NOT_FOUND,
            hint="Put collect: before a command, or use etable.",
        )
    models = [(entry, entry.result) for entry in entries if isinstance(entry.result, Estimates)]
    pooled = [(entry.name, entry.result) for entry in entries if isinstance(entry.result, Analysis)]
    others = [(entry, entry.result) for entry in entries if isinstance(entry.result, Mapping)]
    found = [_reformatted(e.result, collection) for e in entries if isinstance(e.result, Table)]
    found += [_models(collection, models)] if models else []
    found += [analyses.table(pooled, collection.format)] if pooled else []
    found += [_scalars(others, collection.format)] if others else []
    found += [
        _matrix(entry, table, collection.format)
        for entry, stored in others
        for key in ("table", "importance")
        if isinstance(table := stored.get(key), Matrix)
    ]
    title = ": ".join(filter(None, (collection.title, found[0].title)))
    found[0] = replace(found[0], title=title)
    found[-1] = replace(found[-1], notes=(*found[-1].notes, *collection.notes))
    return found


def _reformatted(table: Table, collection: Collection) -> Table:
    """A table that was collected whole, with its numbers in the collection's format."""

    def cell(old: Cell) -> Cell:
        style = collection.format
        return old if old.value is None or style is None else number(old.value, 0, style)

    rows = (replace(row, cells=tuple(map(cell, row.cells))) for row in table.rows)
    return replace(table, rows=tuple(rows))


def _models(collection: Collection, models: Sequence[tuple[Collected, Estimates]]) -> Table:
    fits = [fit for _, fit in models]
    collection = _suited_to_posteriors(collection, fits)
    columns = [side_by_side.entries(fit, exponentiated=collection.exponentiated) for fit in fits]
    labels = {CONSTANT: "Intercept"} | {
        name: text for entry, _ in models for name, text in entry.labels.items()
    }
    rows = [
        Row(
            "" if position else _label(entry, labels),
            tuple(_cell(column.get(key), name, style, collection) for column in columns),
        )
        for key, entry in side_by_side.aligned(columns, collection.keep, ()).items()
        for position, (name, style) in enumerate(collection.statistics.items())
    ]
    below = list(_summaries(collection, fits))
    rows += [replace(row, ruled=not position) for position, row in enumerate(below)]
    facts = ["exponentiated coefficients"] if collection.exponentiated else []
    meanings = {
        "_r_se": f"{side_by_side.error_name(fits)} in parentheses",
        "_r_ci": f"{side_by_side.interval_name(fits)} in brackets",
    }
    facts += [meanings[name] for name in collection.statistics if name in meanings]
    if collection.statistics.keys() & {"_r_ci", "_r_lb", "_r_ub"}:
        levels = [f"{fit.level:g}%" for fit in fits]
        if len(set(levels)) > 1:
            levels = [f"{level} for {e.name}" for level, (e, _) in zip(levels, models, strict=True)]
        facts.append(f"level {', '.join(dict.fromkeys(levels))}")
    if collection.explains_stars:
        facts += [
            f"{mark} p<{formats.general(level)}" for level, mark in sorted(collection.stars.items())
        ]
    note = "; ".join(facts)
    notes = [note[0].upper() + note[1:]] if note else []
    named = {f"column {number}": fit for number, fit in enumerate(fits, 1)}
    notes += side_by_side.posterior_notes(named, eform=collection.exponentiated)
    if reason := side_by_side.why_incomparable(fits, collection.summaries or ()):
        notes.append(f"The likelihoods and criteria cannot be compared: {reason}")
    return Table(("", *(entry.name for entry, _ in models)), tuple(rows), notes=tuple(notes))


def _suited_to_posteriors(collection: Collection, fits: Sequence[Estimates]) -> Collection:
    """Tests are refused if no fit has any. Where a posterior has no SD, intervals take their place."""
    tests = [name for name in ("_r_z", "_r_p") if name in collection.statistics]
    if all(fit.is_bayesian for fit in fits) and (tests or collection.stars):
        bayesian.refuse(fits[0], f"a table with {tests[0] if tests else 'stars'}")
    lacks_sd = any(
        collection.exponentiated or np.isnan(fit.coefficients.root).any()
        for fit in fits
        if fit.is_bayesian
    )
    if not lacks_sd or list(collection.statistics) != ["_r_b", "_r_se"]:
        return collection
    styles = collection.statistics
    return replace(collection, statistics={"_r_b": styles["_r_b"], "_r_ci": styles["_r_se"]})


def _label(entry: Entry, labels: Mapping[str, str]) -> str:
    """A coefficient's name, with each variable's label in place of its name.

    A level keeps its own label.
    """
    term, colon, level = entry.label.partition(": ")
    equation, _, term = term.rpartition(":")
    words = " × ".join(
        labels.get(name, name) for name in (part.removeprefix("c.") for part in term.split("#"))
    )
    return (f"{labels.get(equation, equation)}: " if equation else "") + words + colon + level


def _cell(entry: Entry | None, name: str, style: Format | None, collection: Collection) -> Cell:
    if entry is None or entry.status is not Status.ESTIMATED:
        is_first = name == next(iter(collection.statistics))
        return Cell(f"({entry.status.name.lower()})" if entry and is_first else "")
    value, style = (
        entry.values[STATISTICS[name]],
        style or (None if name in ("_r_p", "_r_z") else collection.format),
    )
    if name == "_r_ci":
        return interval(value, entry.values[UPPER], style)
    cell = (
        p_value(value)
        if name == "_r_p" and not style
        else number(value, 2 if name == "_r_z" else 3, style)
    )
    if name == "_r_se" and cell.text:
        return Cell(f"({cell.text})")
    passed = [level for level in collection.stars if entry.values[P] < level]
    return Cell(cell.text + collection.stars[min(passed)]) if name == "_r_b" and passed else cell


def _summaries(collection: Collection, fits: Sequence[Estimates]) -> Iterator[Row]:
    wanted = (
        dict.fromkeys(USUAL, ("", None)) if collection.summaries is None else collection.summaries
    )
    for name, (label, style) in wanted.items():
        usual, decimals = SUMMARIES.get(name, (name, 3))
        values = [side_by_side.statistic(fit, name) for fit in fits]
        is_p = (name == "p" or name.startswith("p_")) and style is None
        if not all(map(math.isnan, values)):
            yield Row(
                label or usual,
                tuple(p_value(v) if is_p else number(v, decimals, style) for v in values),
            )
        elif collection.summaries is not None:
            raise Error(f"no model has the result e({name})", Code.NOT_FOUND)
    if collection.summaries is None:
        components = [_components(fit) for fit in fits]
        for label in dict.fromkeys(label for each in components for label in each):
            yield Row(
                label,
                tuple(
                    number(each.get(label, math.nan), 3, collection.format) for each in components
                ),
            )
        for label, texts in (
            ("Method", list(map(_method, fits))),
            ("Standard errors", list(map(_errors, fits))),
        ):
            yield from [Row(label, tuple(map(Cell, texts)))] if any(texts) else []


def _components(fit: Estimates) -> dict[str, float]:
    if isinstance(fit, ScaleEstimates):
        return {f"τ², {each.label}": fit.tau2_of(each) for each in fit.subgroups}
    blocks = fit.blocks if isinstance(fit, MixedEstimates) else ()
    return {
        f"{block.level}: {row.label}" if block.level else row.label: row.value
        for block in blocks
        for row, _ in block.rows(variance=False)
    }


def _method(fit: Estimates) -> str:
    if isinstance(fit, RegressEstimates | GlmmEstimates | ScaleEstimates | ShrinkingEstimates):
        return fit.method
    return str(fit.e.get("method", "")).upper()


def _errors(fit: Estimates) -> str:
    return str(fit.e.get("vcetype") or fit.e.get("seadjtype", "")).replace(
        "khartung", "Knapp–Hartung"
    )


def _scalars(
    collected: Sequence[tuple[Collected, Mapping[str, object]]], style: Format | None
) -> Table:
    def cell(name: str, value: float) -> Cell:
        if name in P_VALUES and style is None:
            return p_value(value)
        return number(value, 3 if value % 1 else 0, style if value % 1 else None)

    columns = [
        {entry.labels.get(k, k): cell(k, v) for k, v in stored.items() if isinstance(v, float)}
        for entry, stored in collected
    ]
    labels = dict.fromkeys(label for column in columns for label in column)
    rows = (Row(label, tuple(each.get(label, Cell("")) for each in columns)) for label in labels)
    return Table(("", *(entry.name for entry, _ in collected)), tuple(rows))


def _matrix(entry: Collected, table: Matrix, style: Format | None) -> Table:
    """A table made from an r(table). One of coefficients gets a row for each coefficient."""
    if table.rows[:2] == ("b", "se"):
        table = by_coefficient(table)
    are_counts = [
        name in COUNTS and not (values % 1 > 0).any()
        for name, values in zip(table.columns, table.values.T, strict=True)
    ]

    def cell(column: str, value: float, is_count: bool) -> Cell:
        if column in P_VALUES and style is None:
            return p_value(value)
        return number(value, 0, None) if is_count else number(value, 3, style)

    rows = (
        Row(entry.labels.get(name, name), tuple(map(cell, table.columns, values, are_counts)))
        for name, values in zip(table.rows, table.values.tolist(), strict=True)
    )
    return Table((entry.name, *(entry.labels.get(c, c) for c in table.columns)), tuple(rows))
